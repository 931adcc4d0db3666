package dev.quintab.internal.frozen;

import dev.quintab.core.probing.EntryBuffer;
import dev.quintab.internal.index.Errors;
import dev.quintab.internal.index.Scan;
import dev.quintab.internal.memory.Pin;
import java.lang.invoke.VarHandle;

/** Goes through frozen tables record by record, and checks their entries against their digests. */
final class FrozenScan implements Scan {
  /** How many records, or entries of an overflow list, one fill takes. */
  private static final int STEPS = 4;

  private final FrozenLookup lookup;
  private int table;

  /** A record's number. After the last record, it counts the entries of the overflow list. */
  private long step;

  /** The digest of the entries so far, less those of the tables that have been read through. */
  private long unexplained;

  FrozenScan(FrozenLookup lookup) {
    this.lookup = lookup;
  }

  @Override
  public boolean fill(EntryBuffer out) {
    if (table == lookup.openTables().length) {
      if (unexplained != 0) {
        throw Errors.unchecked(Errors.mismatch());
      }
      return false;
    }
    FrozenTable from = lookup.openTables()[table];
    long records = from.layout.records();
    long steps = records + from.layout.overflow();
    Pin pin = lookup.pins.enter();
    try {
      lookup.checkOpen();
      for (long next = step; next < Math.min(steps, step + STEPS); next++) {
        if (next < records) {
          from.requireChecked(next);
          from.collect(next, out);
        } else {
          from.requireOverflowChecked();
          from.collectOverflowed(next - records, out);
        }
      }
      VarHandle.acquireFence();
      from.requireSameFile();
      lookup.endRead();
    } finally {
      pin.ticket++;
    }
    unexplained += out.digest();
    step += STEPS;
    if (step >= steps) {
      step = 0;
      table++;
      unexplained -= from.digest();
    }
    return true;
  }
}
