package dev.quintab.internal.frozen;

import dev.quintab.EntryConsumer;
import dev.quintab.LongIndex;
import dev.quintab.core.hash.Digest;
import dev.quintab.core.probing.EntryBuffer;
import java.util.ArrayList;
import java.util.List;

/** Checks a frozen table part by part, and saves the parts that are whole. */
public final class FrozenCheck {
  private FrozenCheck() {}

  public static List<String> faults(FrozenTable table) {
    List<String> faults = new ArrayList<>();
    if (!scan(table, (key, value) -> {}, faults) && faults.isEmpty()) {
      faults.add(table.image.name() + " is damaged: its entries do not match its checksum");
    }
    return faults;
  }

  /** Saves the entries of each whole part. Returns whether they are all that the table held. */
  public static boolean salvage(FrozenTable table, LongIndex saved, List<String> notes) {
    return scan(table, saved::put, notes);
  }

  private static boolean scan(FrozenTable table, EntryConsumer action, List<String> faults) {
    EntryBuffer entries = new EntryBuffer();
    long digest = 0;
    for (int i = 0; i < table.parts.length; i++) {
      FrozenTable.Part part = table.parts[i];
      if (!table.isWhole(part)) {
        faults.add(table.describeFailure(i));
        continue;
      }
      entries.truncate(0);
      table.collect(part, 0, part.slots(), entries);
      for (int j = 0; j < entries.count(); j++) {
        digest += Digest.of(entries.key(j), entries.value(j));
        action.accept(entries.key(j), entries.value(j));
      }
    }
    return digest == table.digest();
  }
}
