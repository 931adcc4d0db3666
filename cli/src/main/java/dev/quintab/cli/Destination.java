package dev.quintab.cli;

import dev.quintab.IndexInfo;
import dev.quintab.IndexInfo.Kind;
import dev.quintab.LongIndex;
import dev.quintab.LongLookup;
import dev.quintab.Quintab;
import dev.quintab.Replacement;
import dev.quintab.cli.input.BadInputException;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** The index that a command writes. It is locked until it is replaced or this is closed. */
record Destination(Target target, Path index, Kind kind, Replacement replacement)
    implements Closeable {
  /** Makes an index in memory to collect the entries in. */
  LongIndex newEntries() {
    return target.builder(kind).build();
  }

  /**
   * Replaces the index by these entries. For a table, they come from {@link #newEntries}.
   *
   * @param origin where they came from, for the summary
   */
  void write(Main main, LongLookup entries, String origin) throws IOException {
    write(main, entries.size(), origin, () -> store(entries));
  }

  private void store(LongLookup entries) throws IOException {
    if (kind == Kind.COMPACT) {
      // It fits the ranges to the entries.
      ((LongIndex) entries).trim();
    }
    if (kind == Kind.WIDE || kind == Kind.COMPACT) {
      replacement.snapshot((LongIndex) entries);
    } else {
      replacement.freeze(entries);
    }
  }

  /** Uses the replacement. */
  interface Storing {
    void run() throws IOException;
  }

  void write(Main main, long size, String origin, Storing storing) throws IOException {
    // A failed export leaves an empty file, and a failed command an empty pipe.
    if (size == 0 && !target.shared.allowEmpty && holdsEntries()) {
      throw new BadInputException(
          "the input has no rows, so "
              + index
              + " is left as it was; to empty it, pass --allow-empty");
    }
    try (Progress progress = main.progress("writing " + size + " entries", 0)) {
      progress.showTime();
      storing.run();
    }
    main.say("wrote " + index + ": " + size + " entries" + origin + "; " + describe(index));
  }

  /** A stored index's length and kind, for a summary. */
  static String describe(Path index) throws IOException {
    IndexInfo info = Quintab.describe(index).orElseThrow();
    String length = Files.size(index) + " bytes; ";
    String journal = info.hasJournal() ? " with a journal" : " with no journal";
    return switch (info.kind()) {
      case WIDE -> length + "a wide table" + journal;
      case COMPACT -> length + "a compact table" + journal;
      case FROZEN -> length + "a frozen file";
      case DICTIONARY -> length + "a dictionary, with its table beside it";
      case SHARDS -> "a folder of " + info.shards() + " frozen shards";
    };
  }

  /** Whether the target has entries, or may have some as a dictionary or a damaged index. */
  private boolean holdsEntries() throws IOException {
    try (LongLookup earlier = Quintab.builder().openReadOnly(index)) {
      return !earlier.isEmpty();
    } catch (IOException unreadable) {
      return Quintab.describe(index).isPresent();
    }
  }

  @Override
  public void close() throws IOException {
    replacement.close();
  }
}
