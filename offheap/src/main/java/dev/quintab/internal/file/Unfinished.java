package dev.quintab.internal.file;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * The files that this process is writing, and that are no part of an index yet. A program that is
 * told to stop can remove them, where otherwise the next write to their target would.
 */
public final class Unfinished {
  private static final Set<Path> FILES = new HashSet<>();
  private static boolean stopping;

  private Unfinished() {}

  /** Notes a file that is about to be made. */
  public static synchronized void add(Path file) throws IOException {
    requireRunning();
    FILES.add(file);
  }

  /** Says that some files are about to become part of an index, or throws if they are gone. */
  public static synchronized void keep(List<Path> files) throws IOException {
    requireRunning();
    files.forEach(FILES::remove);
  }

  public static synchronized void forget(Path file) {
    FILES.remove(file);
  }

  private static void requireRunning() throws IOException {
    if (stopping) {
      throw new IOException("the program is stopping");
    }
  }

  /** Deletes them all, and lets no other be made. */
  public static synchronized void removeAll() {
    stopping = true;
    for (Path file : FILES) {
      try {
        Access.removeCopy(file);
        Files.deleteIfExists(file);
      } catch (IOException stuck) {
        // The next write to its target tries again.
      }
    }
  }
}
