package dev.quintab.internal.scan;

import dev.quintab.core.probing.Entries;
import dev.quintab.internal.lookup.Order;

/** Copies a table's entries out for a {@link Walk}, a few groups at a time. */
abstract class Scan {

  /** The keys and values of the last {@link #readMore}. */
  final Entries entries;

  final GroupSequence groups = new GroupSequence();

  /** Keeps the JIT from dropping loads that only warm the cache. */
  long sink;

  Scan(Entries entries) {
    this.entries = entries;
  }

  void start(TableLookup lookup, Order order) {
    entries.truncate(0);
  }

  /** Replaces {@link #entries} by the next ones, which may be none. Returns false at the end. */
  abstract boolean readMore(TableLookup lookup);

  /** Lets go of the table, so that a scan that waits to be reused keeps nothing alive. */
  abstract void stop();
}
