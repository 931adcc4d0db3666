package dev.quintab.internal.file;

import static java.nio.file.attribute.PosixFilePermission.GROUP_EXECUTE;
import static java.nio.file.attribute.PosixFilePermission.GROUP_READ;
import static java.nio.file.attribute.PosixFilePermission.GROUP_WRITE;
import static java.nio.file.attribute.PosixFilePermission.OTHERS_EXECUTE;
import static java.nio.file.attribute.PosixFilePermission.OTHERS_READ;
import static java.nio.file.attribute.PosixFilePermission.OTHERS_WRITE;
import static java.nio.file.attribute.PosixFilePermission.OWNER_READ;
import static java.nio.file.attribute.PosixFilePermission.OWNER_WRITE;

import dev.quintab.internal.memory.SystemFiles;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.AclFileAttributeView;
import java.nio.file.attribute.PosixFileAttributeView;
import java.nio.file.attribute.PosixFileAttributes;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.PosixFilePermissions;
import java.nio.file.attribute.UserDefinedFileAttributeView;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Gives a new file the access of a <i>model</i>: the file that it will replace. The new file is its
 * owner's alone while it is written, and is then open to nobody that the model was closed to.
 */
public final class Access {
  private static final Set<PosixFilePermission> PRIVATE = Set.of(OWNER_READ, OWNER_WRITE);

  private static final List<Set<PosixFilePermission>> GROUP_AND_OTHERS =
      List.of(
          Set.of(GROUP_READ, OTHERS_READ),
          Set.of(GROUP_WRITE, OTHERS_WRITE),
          Set.of(GROUP_EXECUTE, OTHERS_EXECUTE));

  private Access() {}

  /** Whether everyone may read a file, as far as its mode tells. */
  public static boolean isPublic(Path file) throws IOException {
    PosixFileAttributes attributes = attributesOf(file);
    return attributes != null
        && attributes.permissions().containsAll(Set.of(GROUP_READ, OTHERS_READ));
  }

  /** The attributes of those files that somebody may not read. */
  static List<PosixFileAttributes> closedAmong(List<Path> files) throws IOException {
    List<PosixFileAttributes> closed = new ArrayList<>();
    for (Path file : files) {
      PosixFileAttributes attributes = attributesOf(file);
      if (attributes != null && !isPublic(file)) {
        closed.add(attributes);
      }
    }
    return closed;
  }

  /** A few of some files that together close a copy to everyone that any of them is closed to. */
  public static List<Path> leastOpenOf(List<Path> files) throws IOException {
    Map<List<Object>, Path> byRights = new HashMap<>();
    for (Path file : files) {
      for (PosixFileAttributes closed : closedAmong(List.of(file))) {
        byRights.put(List.of(closed.group(), closed.permissions()), file);
      }
    }
    return List.copyOf(byRights.values());
  }

  /** Creates a file. It is private unless it has no model, and no source that is closed. */
  static void createFile(Path file, Path model, boolean hasClosedSource) throws IOException {
    if (attributesOf(model) == null && !hasClosedSource) {
      Files.createFile(file);
    } else {
      Files.createFile(file, PosixFilePermissions.asFileAttribute(PRIVATE));
    }
  }

  /**
   * Copies the access list to a file that is still empty, where Java can read such a list. Returns
   * false if only {@link #emptyCopy} can carry over what the model may have.
   */
  static boolean copyLists(Path model, Path file) throws IOException {
    PosixFileAttributes wanted = attributesOf(model);
    if (wanted != null) {
      copyOwners(wanted, file);
      setMode(file, PRIVATE);
      return !SystemFiles.LINUX || !(isShared(wanted) || hasUserAttributes(model));
    }
    AclFileAttributeView list = Files.getFileAttributeView(model, AclFileAttributeView.class);
    if (list != null && Files.exists(model)) {
      Files.getFileAttributeView(file, AclFileAttributeView.class).setAcl(list.getAcl());
    }
    return true;
  }

  private static boolean hasUserAttributes(Path model) throws IOException {
    try {
      return !Files.getFileAttributeView(model, UserDefinedFileAttributeView.class)
          .list()
          .isEmpty();
    } catch (FileSystemException unreadableOrNotSupported) {
      return false;
    } finally {
      lockAgain(model);
    }
  }

  /**
   * Takes a writer's lock again. The JDK has opened and closed the file, which has cost its writer
   * the lock.
   */
  private static void lockAgain(Path model) throws IOException {
    if (Files.exists(model)) {
      FileLocks.lockAgain(IndexPaths.identity(model));
    }
  }

  /** Whether the mode gives anyone but the owner a right. If not, no access list does either. */
  private static boolean isShared(PosixFileAttributes attributes) {
    return GROUP_AND_OTHERS.stream()
        .flatMap(Set::stream)
        .anyMatch(attributes.permissions()::contains);
  }

  /**
   * Makes an empty, private file with a model's access list and extended attributes, in a private
   * folder. The JDK carries such a list over only with all of a file's bytes, so this is slow.
   */
  static Path emptyCopy(Path model, Path file) throws IOException {
    Path copy = copyOf(file);
    Files.createDirectory(
        copy.resolveSibling(""),
        PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
    try {
      Files.copy(model, copy, StandardCopyOption.COPY_ATTRIBUTES);
    } finally {
      lockAgain(model);
    }
    setMode(copy, PRIVATE);
    return Files.write(copy, new byte[0]);
  }

  /** Removes what {@link #emptyCopy} left for a file. */
  static void removeCopy(Path file) throws IOException {
    Path copy = copyOf(file);
    if (Files.isDirectory(copy.resolveSibling(""), LinkOption.NOFOLLOW_LINKS)) {
      Files.deleteIfExists(copy);
      Files.deleteIfExists(copy.resolveSibling(""));
    }
  }

  private static Path copyOf(Path file) {
    return IndexPaths.temporary(file).resolve("copy");
  }

  /** Copies the owners and the mode, which also brings a POSIX access list into force. */
  public static void copyMode(Path model, Path file) throws IOException {
    copyMode(model, file, List.of());
  }

  /** The same, less the rights that some closed sources of the file's entries do not give. */
  static void copyMode(Path model, Path file, List<PosixFileAttributes> sources)
      throws IOException {
    PosixFileAttributes wanted = attributesOf(model);
    if (wanted == null) {
      return;
    }
    Set<PosixFilePermission> mode = new HashSet<>(wanted.permissions());
    if (!copyOwners(wanted, file)) {
      // With another group, anyone may be in either class. Each keeps only what both had.
      GROUP_AND_OTHERS.stream().filter(pair -> !mode.containsAll(pair)).forEach(mode::removeAll);
    }
    for (PosixFileAttributes source : sources) {
      mode.removeAll(Set.of(OTHERS_READ, OTHERS_WRITE, OTHERS_EXECUTE));
      if (!source.permissions().contains(GROUP_READ)
          || !source
              .group()
              .equals(Files.readAttributes(file, PosixFileAttributes.class).group())) {
        mode.retainAll(Set.of(OWNER_READ, OWNER_WRITE, PosixFilePermission.OWNER_EXECUTE));
      }
    }
    setMode(file, mode);
  }

  /** Returns whether the file has the group that is wanted. */
  private static boolean copyOwners(PosixFileAttributes wanted, Path file) throws IOException {
    PosixFileAttributeView view = Files.getFileAttributeView(file, PosixFileAttributeView.class);
    try {
      view.setGroup(wanted.group());
      view.setOwner(wanted.owner());
    } catch (FileSystemException notPrivileged) {
      // Only a member may give a file to a group, and only a privileged user to another user.
    }
    return view.readAttributes().group().equals(wanted.group());
  }

  private static void setMode(Path file, Set<PosixFilePermission> mode) throws IOException {
    try {
      Files.setPosixFilePermissions(file, mode);
    } catch (FileSystemException refused) {
      // A file system such as FAT gives all its files one mode. On any other, the file is private.
    }
  }

  private static @Nullable PosixFileAttributes attributesOf(Path path) throws IOException {
    try {
      return IndexPaths.isPosix(path)
          ? Files.readAttributes(path, PosixFileAttributes.class)
          : null;
    } catch (NoSuchFileException absent) {
      return null;
    }
  }
}
