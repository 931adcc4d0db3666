package dev.quintab.internal.io;

import dev.quintab.internal.memory.DiskEvents;
import dev.quintab.internal.memory.Uninterrupted;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Objects;

/** Makes folders, and makes the names in them durable. */
public final class Folders {
  private Folders() {}

  /** Runs an action in a folder that is made if need be, and removed again if the action fails. */
  public static void makeAndRun(Path folder, Uninterrupted.Action action) throws IOException {
    Deque<Path> made = new ArrayDeque<>();
    try {
      make(folder, made);
      action.run();
    } catch (IOException | RuntimeException e) {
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
    if (!IndexPaths.isPosix(folder)) {
      return;
    }
    DiskEvents.before(DiskEvents.Kind.FORCE, DiskEvents.FOLDER);
    try {
      Uninterrupted.run(
          () -> {
            try (FileChannel channel = FileChannel.open(folder)) {
              channel.force(true);
            }
          });
    } catch (IOException e) {
      if (!(e instanceof AccessDeniedException) && !"Invalid argument".equals(e.getMessage())) {
        throw e;
      }
    }
  }
}
