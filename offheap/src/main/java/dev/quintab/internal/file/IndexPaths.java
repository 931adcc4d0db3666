package dev.quintab.internal.file;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.quintab.internal.memory.SystemFiles;
import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.Objects;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/**
 * How a user's path becomes a file. Every caller comes here, so all follow links and refuse what
 * they cannot use in the same way.
 *
 * <p>A path is never turned into a string or a {@code java.io.File} and back: under a locale such
 * as C, that loses the bytes of a name that is not ASCII.
 */
public final class IndexPaths {
  public static final String TEMPORARY_SUFFIX = ".quintab-tmp";
  private static final String JOURNAL_SUFFIX = ".quintab-journal";

  /** File names commonly stop at 255 bytes, and a character takes up to 3. */
  private static final int LONGEST_NAME = 64;

  /** Linux follows no more links than this in one path. */
  private static final int MOST_LINKS = 40;

  private static final long LONGEST_RENAME_NANOS = TimeUnit.SECONDS.toNanos(1);

  private static final int MOUNT_PLACE_FIELD = 4;

  private IndexPaths() {}

  /** The real path of a regular file that exists. */
  public static Path existing(Path path) throws IOException {
    identity(path);
    return path.toRealPath();
  }

  /**
   * The real path that a file has or would have. A link is followed even if it leads to nothing.
   */
  public static Path target(Path path) throws IOException {
    Path end = endOfLinks(path);
    if (Files.exists(end)) {
      return existing(path);
    }
    try {
      Path folder = Objects.requireNonNull(end.getParent()).toRealPath();
      if (Files.isDirectory(folder)) {
        return folder.resolve(end.getFileName());
      }
    } catch (NoSuchFileException noFolder) {
      // It is named below.
    }
    throw new NoSuchFileException(path.toString(), null, "its folder does not exist");
  }

  /** The absolute path that any links at the end of a path lead to. */
  static Path endOfLinks(Path path) throws IOException {
    requireMappable(path);
    Path end = path.toAbsolutePath();
    for (int links = 0; Files.isSymbolicLink(end); links++) {
      if (links == MOST_LINKS) {
        throw new FileSystemException(path.toString(), null, "its symbolic links form a loop");
      }
      end = end.resolveSibling(Files.readSymbolicLink(end));
    }
    return end;
  }

  /** What tells the regular file now at a path from every other. */
  public static String identity(Path path) throws IOException {
    requireMappable(path);
    BasicFileAttributes attributes = Files.readAttributes(path, BasicFileAttributes.class);
    if (!attributes.isRegularFile()) {
      throw new FileSystemException(
          path.toString(),
          null,
          attributes.isDirectory() ? "is a folder, not an index file" : "is not a regular file");
    }
    Object key = attributes.fileKey();
    // Windows gives no key, but it lets no file that is open or mapped be replaced.
    return key != null ? key.toString() : path.toRealPath().toString();
  }

  /**
   * Whether a path leads to a file that has been deleted, as a bind mount of one file can. In the
   * midst of a rename any path does, so this looks for a while before it says yes.
   */
  public static boolean isUnlinked(Path path) throws IOException {
    long start = System.nanoTime();
    while (isPosix(path) && Files.getAttribute(path, "unix:nlink").equals(0)) {
      if (System.nanoTime() - start > LONGEST_RENAME_NANOS) {
        return true;
      }
      LockSupport.parkNanos(1);
    }
    return false;
  }

  /** Whether a real path names nothing, or an empty file that may be written. */
  public static boolean isVacant(Path target) throws IOException {
    try {
      return Files.size(target) == 0 && Files.isWritable(target);
    } catch (NoSuchFileException absent) {
      return true;
    }
  }

  public static void requireAbsent(Path path) throws FileAlreadyExistsException {
    if (Files.exists(path, LinkOption.NOFOLLOW_LINKS)) {
      throw taken(path);
    }
  }

  public static FileAlreadyExistsException taken(Path path) {
    return new FileAlreadyExistsException(
        path.toString(), null, "it exists, and is never overwritten");
  }

  /** The name under which a target is written before it is whole. */
  public static Path temporary(Path target) {
    return target.resolveSibling("." + stem(target) + TEMPORARY_SUFFIX);
  }

  /** The name of a dictionary's table. */
  public static Path keyTable(Path dictionary) {
    return dictionary.resolveSibling(stem(dictionary) + ".quintab-table");
  }

  /** The name of a table's journal. */
  public static Path journal(Path table) {
    return table.resolveSibling(stem(table) + JOURNAL_SUFFIX);
  }

  /** A file's name, or a short substitute for one that could not take a suffix. */
  private static String stem(Path file) {
    Path name = file.getFileName();
    if (!survivesAsString(name)) {
      String uri = file.toUri().getRawPath();
      return shortName(uri.substring(uri.lastIndexOf('/')));
    }
    return name.toString().length() > LONGEST_NAME ? shortName(name.toString()) : name.toString();
  }

  private static String shortName(String name) {
    return UUID.nameUUIDFromBytes(name.getBytes(UTF_8)).toString();
  }

  private static boolean survivesAsString(Path path) {
    try {
      return Path.of(path.toString()).equals(path);
    } catch (InvalidPathException e) {
      return false;
    }
  }

  /** The space that is left on a file's disk, or 0 if that is not known. */
  static long usableSpace(Path file) {
    try {
      // This is one system call, where a file store is found by reading the list of mounts.
      return survivesAsString(file)
          ? file.toFile().getUsableSpace()
          : Files.getFileStore(file).getUsableSpace();
    } catch (IOException mountNotListed) {
      return 0;
    }
  }

  /** Whether a path names a regular file itself, and that file has no other name. */
  public static boolean isOnlyName(Path path) throws IOException {
    return Files.isRegularFile(path, LinkOption.NOFOLLOW_LINKS)
        && (!isPosix(path) || Files.getAttribute(path, "unix:nlink").equals(1));
  }

  /** Whether a real path is where something is mounted, as one file can be into a container. */
  public static boolean isMountPoint(Path path) {
    // Linux writes each backslash, blank, tab and line end of a mount's place in octal.
    String place =
        path.toString()
            .replace("\\", "\\134")
            .replace(" ", "\\040")
            .replace("\t", "\\011")
            .replace("\n", "\\012");
    return SystemFiles.read("/proc/self/mountinfo")
        .lines()
        .anyMatch(mount -> mount.split(" ", -1)[MOUNT_PLACE_FIELD].equals(place));
  }

  public static boolean isPosix(Path path) {
    return path.getFileSystem().supportedFileAttributeViews().contains("posix");
  }

  private static void requireMappable(Path path) throws FileSystemException {
    if (!path.getFileSystem().equals(FileSystems.getDefault())) {
      throw new FileSystemException(
          path.toString(),
          null,
          "an index must be in the default file system, where it can be mapped: scheme="
              + path.getFileSystem().provider().getScheme());
    }
  }
}
