package dev.quintab.internal.file;

import dev.quintab.internal.memory.IoAction;
import java.io.IOException;
import java.nio.channels.AsynchronousFileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Makes folders, and makes the names in them durable. */
public final class Folders {
  private Folders() {}

  /** Runs an action in a folder that is made if need be, and removed again if the action fails. */
  public static void makeAndRun(Path folder, IoAction action) throws IOException {
    Deque<Path> made = new ArrayDeque<>();
    try {
      make(folder, made);
      action.run();
    } catch (IOException | RuntimeException | Error e) {
      for (Path own : made) {
        try {
          Files.delete(own);
        } catch (DirectoryNotEmptyException inUse) {
          break;
        }
      }
      throw e;
    }
  }

  private static void make(Path folder, Deque<Path> made) throws IOException {
    Path end = IndexPaths.endOfLinks(folder);
    if (Files.isDirectory(end)) {
      return;
    }
    Path parent = Objects.requireNonNull(end.getParent());
    make(parent, made);
    try {
      made.push(Files.createDirectory(end));
    } catch (FileAlreadyExistsException e) {
      if (!Files.isDirectory(end)) {
        throw new FileAlreadyExistsException(end.toString(), null, "it is a file, not a folder");
      }
    }
    force(parent);
  }

  /**
   * Forces a folder's names to the disk, where that can be asked for. It cannot on Windows, in a
   * folder that may be written but not read, or on a file system that has no such call.
   */
  public static void force(Path folder) throws IOException {
    IOException failure = IndexPaths.isPosix(folder) ? tryForce(folder) : null;
    if (failure == null || failure instanceof AccessDeniedException) {
      return;
    }
    // Java tells no error number. But the null device has no such call, and fails in the same
    // words.
    IOException unsupported = tryForce(Path.of("/dev/null"));
    if (unsupported == null || !Objects.equals(failure.getMessage(), unsupported.getMessage())) {
      IOException e =
          new FileSystemException(
              folder.toString(), null, "could not force the folder: " + failure.getMessage());
      e.initCause(failure);
      throw e;
    }
  }

  /**
   * Forces a path, and returns the failure if there is one. An interrupt does not close an
   * asynchronous channel.
   */
  private static @Nullable IOException tryForce(Path path) {
    try (AsynchronousFileChannel channel = AsynchronousFileChannel.open(path)) {
      channel.force(true);
      return null;
    } catch (IOException e) {
      return e;
    }
  }
}
