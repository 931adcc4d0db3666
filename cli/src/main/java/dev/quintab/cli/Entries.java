package dev.quintab.cli;

import dev.quintab.EntryConsumer;
import dev.quintab.LongLookup;
import java.io.IOException;
import java.io.UncheckedIOException;

/** Goes through all of an index, with progress, and checks it against its checksum. */
final class Entries {
  interface Action {
    void accept(long key, long value) throws IOException;
  }

  private Entries() {}

  static void forEach(Main main, String label, LongLookup source, Action action)
      throws IOException {
    try (Progress progress = main.progress(label, source.size())) {
      forEach(
          source,
          (key, value) -> {
            progress.countEntry();
            action.accept(key, value);
          });
    }
  }

  /** Shows no progress, for commands whose output may share its terminal. */
  static void forEach(LongLookup source, Action action) throws IOException {
    source.export(unchecked(action));
  }

  /** An export gives the action's errors back checked. */
  static EntryConsumer unchecked(Action action) {
    return (key, value) -> {
      try {
        action.accept(key, value);
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    };
  }
}
