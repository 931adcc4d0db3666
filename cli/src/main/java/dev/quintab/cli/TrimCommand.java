package dev.quintab.cli;

import dev.quintab.FileIndex;
import dev.quintab.IndexInfo;
import dev.quintab.IndexInfo.Kind;
import dev.quintab.LongIndex;
import dev.quintab.LongLookup;
import dev.quintab.Quintab;
import java.io.IOException;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(name = "trim", description = "Gives a table's spare room back, and may change its slots.")
final class TrimCommand extends IndexCommand {
  @Option(
      names = "--compact",
      description = "Change to slots with just the bits that the keys and values need.")
  boolean compact;

  @Option(names = "--wide", description = "Change to slots of 16 bytes.")
  boolean wide;

  @Override
  public Integer call() throws IOException {
    // Whatever is no index gets its error from the open.
    Kind kind =
        Quintab.describe(index).map(IndexInfo::kind).orElse(compact ? Kind.COMPACT : Kind.WIDE);
    if ((compact && kind != Kind.COMPACT) || (wide && kind != Kind.WIDE)) {
      changeSlots();
    } else if (kind == Kind.FROZEN || kind == Kind.SHARDS) {
      main.say(index + " is frozen, so it has no spare room");
    } else {
      long size;
      try (FileIndex table = openForWriting()) {
        table.trim();
        size = table.size();
      }
      main.say("trimmed " + index + ": " + size + " entries; " + Destination.describe(index));
    }
    return Main.OK;
  }

  private void changeSlots() throws IOException {
    Target target = new Target();
    target.compact = compact;
    target.wide = wide;
    try (Destination output = target.replace(index, List.of(index), Kind.WIDE);
        LongLookup old = openReadOnly()) {
      target.hashing = old.stats().hashing().orElse(null);
      try (LongIndex entries = output.newEntries()) {
        entries.ensureCapacity(old.size());
        entries.putAll(old);
        output.replacement().continueFrom(old);
        output.write(main, entries, "");
      }
    }
  }
}
