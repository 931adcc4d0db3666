package dev.quintab.internal.index;

import dev.quintab.core.hash.Mix;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.layout.SlotLayout;
import dev.quintab.core.probing.Batch;
import dev.quintab.core.probing.Entries;
import dev.quintab.core.probing.Table;
import java.util.ConcurrentModificationException;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Visits each entry of a table once, while entries shift and the table grows.
 *
 * <p>Entries leave and enter slots, so it walks slots only where nothing can move. Otherwise it
 * splits the hashes into ranges, one for each group of homes in the table as it was at the start,
 * and copies out the entries of a range at a time. A key's range never changes, so it cannot be
 * missed or seen twice.
 *
 * <p>A <i>scattered</i> walk takes the ranges in strides of the golden ratio, so that each prefix
 * of it is spread evenly over all hashes. In hash order, a copy into a smaller table with the same
 * seed would pile up at one end of that table and take quadratic time.
 */
final class Walk implements Function<Table, Boolean> {
  private static final int LEVEL = Ledger.GROUP_LEVEL;
  private static final int GROUP = 1 << LEVEL;

  /** Groups read at once, so that their cache misses overlap. */
  private static final int GROUPS_AHEAD = 16;

  private static final double GOLDEN_SECTION = 0.6180339887498949;

  private final Entries entries = new Entries();
  private @Nullable TableLookup lookup;

  /** The table, if the walk goes by its slots. */
  private @Nullable Table still;

  private boolean mixer;
  private long seed;
  private long capacity;
  private long groups;
  private long stride;
  private long group;
  private long groupsLeft;
  private int position;

  private long version;
  private long updates;

  /** Keeps the JIT from dropping loads that only warm the cache. */
  long sink;

  /** Starts this thread's spare walk, or a new one if that is in use. */
  static Walk borrow(TableLookup lookup, boolean scattered, boolean removing) {
    Scratch scratch = Scratch.get();
    Walk spare = scratch.spareWalk;
    scratch.spareWalk = null;
    return (spare == null ? new Walk() : spare).start(lookup, scattered, removing);
  }

  void giveBack() {
    lookup = null;
    still = null;
    Scratch.get().spareWalk = this;
  }

  Walk start(TableLookup from, boolean scattered, boolean removing) {
    from.checkOpen();
    from.refresh();
    Table table = from.source.published();
    lookup = from;
    still = removing || from.isConcurrent() || table.successor() != null ? null : table;
    mixer = table.hasher().isMixer();
    seed = table.hasher().seed();
    capacity = table.capacity();
    groups = (capacity + GROUP - 1) >>> LEVEL;
    stride = scattered ? (long) (groups * GOLDEN_SECTION) : 1;
    while (greatestCommonDivisor(stride, groups) != 1) {
      stride++;
    }
    group = 0;
    groupsLeft = groups;
    version = from.version();
    updates = from.updates();
    position = -1;
    entries.truncate(0);
    Batch zero = from.exactly(0);
    if (zero.outcomes[0] == Batch.FOUND) {
      entries.add(0, zero.values[0]);
    }
    return this;
  }

  boolean next() {
    checkUndisturbed();
    while (position + 1 >= entries.count()) {
      if (groupsLeft == 0) {
        return false;
      }
      position = -1;
      entries.truncate(0);
      updates = lookup().updates();
      lookup().read(this);
    }
    position++;
    return true;
  }

  long key() {
    return entries.key(position);
  }

  long value() {
    TableLookup from = lookup();
    return from.updates() == updates
        ? entries.value(position)
        : from.getOrDefault(key(), entries.value(position));
  }

  void checkUndisturbed() {
    lookup().checkOpen();
    if (lookup().version() != version) {
      throw new ConcurrentModificationException("a key was added or removed during the iteration");
    }
  }

  /** Takes the index's last change as this walk's own. */
  void acceptChange() {
    version = lookup().version();
  }

  private TableLookup lookup() {
    return Objects.requireNonNull(lookup);
  }

  /** Adds the entries of the next few groups, up to one that the table has given up. */
  @Override
  public Boolean apply(Table table) {
    if (table.hasher().isMixer() != mixer || table.hasher().seed() != seed) {
      throw new ConcurrentModificationException(
          "the index changed its hash function during the iteration");
    }
    if (still != null && still != table) {
      throw new ConcurrentModificationException("the index was resized during the iteration");
    }
    long ahead = Math.min(GROUPS_AHEAD, groupsLeft);
    if (stride != 1 && table.capacity() == capacity) {
      warm(table, ahead);
    }
    for (int i = 0; i < ahead; i++) {
      int before = entries.count();
      boolean valid = false;
      try {
        valid = readGroup(table);
      } finally {
        if (!valid) {
          entries.truncate(before);
        }
      }
      if (!valid) {
        return false;
      }
      group = after(group);
      groupsLeft--;
    }
    return true;
  }

  private void warm(Table table, long ahead) {
    long sum = 0;
    for (long i = 0, next = group; i < ahead; i++, next = after(next)) {
      long end = Math.min(capacity, (next + 1) << LEVEL);
      for (long slot = next << LEVEL; slot < end; slot += SlotLayout.LINE_SLOTS) {
        sum += table.keyAt(slot);
      }
    }
    sink = sum;
  }

  private boolean readGroup(Table table) {
    if (still != null) {
      entries.addSlots(
          table, group << LEVEL, Math.min(capacity, (group + 1) << LEVEL), Ledger.NO_SLOT);
      return true;
    }
    long boundary = table.boundaryAcquire();
    if (!readPart(table, boundary, table, 0)) {
      return false;
    }
    if (boundary == table.capacity()) {
      return true;
    }
    Table successor = table.successor();
    return successor != null && readPart(successor, successor.capacity(), table, boundary);
  }

  /**
   * Adds the group's entries from the homes of one table below {@code boundary}, but for those
   * whose home in {@code first} is below {@code firstBoundary}.
   */
  private boolean readPart(Table part, long boundary, Table first, long firstBoundary) {
    boolean sameHomes = part.capacity() == capacity;
    long low = group << LEVEL;
    long high = low + GROUP;
    if (!sameHomes) {
      double ratio = (double) part.capacity() / capacity;
      low = Math.max(0, (long) (low * ratio) - 1) & -GROUP;
      high = (long) (high * ratio) + 2;
    }
    int before = entries.count();
    for (long start = low; start < Math.min(high, boundary); start += GROUP) {
      if (!collect(part, start)) {
        return false;
      }
    }
    if (!sameHomes || firstBoundary > 0) {
      int kept = before;
      for (int i = before; i < entries.count(); i++) {
        long hash = entries.hash(i);
        if (Mix.scale(hash, capacity) >>> LEVEL == group && first.home(hash) >= firstBoundary) {
          entries.copy(i, kept++);
        }
      }
      entries.truncate(kept);
    }
    return true;
  }

  private boolean collect(Table part, long start) {
    if (!lookup().isConcurrent()) {
      part.collect(start, LEVEL, Ledger.NO_SLOT, entries);
      return true;
    }
    Ledger ledger = part.ledger();
    for (int before = entries.count(); start < part.boundaryAcquire(); entries.truncate(before)) {
      long stamp = ledger.stamp(start);
      long word = ledger.holeWordAfter(stamp);
      long hole = Ledger.hole(word, part.generation());
      if (hole != Ledger.ALL_SLOTS) {
        part.collect(start, LEVEL, hole, entries);
      }
      if (ledger.isUnchanged(start, stamp, word)) {
        return start < part.boundaryAcquire();
      }
    }
    return false;
  }

  private long after(long current) {
    return current + stride >= groups ? current + stride - groups : current + stride;
  }

  private static long greatestCommonDivisor(long a, long b) {
    return b == 0 ? a : greatestCommonDivisor(b, a % b);
  }
}
