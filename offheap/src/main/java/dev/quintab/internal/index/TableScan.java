package dev.quintab.internal.index;

import dev.quintab.EntryConsumer;
import dev.quintab.EntryPredicate;
import dev.quintab.core.hash.Mix;
import dev.quintab.core.layout.Seqlock;
import dev.quintab.core.layout.Totals;
import dev.quintab.core.memory.CacheLine;
import dev.quintab.core.probing.EntryBuffer;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.memory.Pin;
import dev.quintab.internal.memory.Spares;
import java.lang.invoke.VarHandle;
import java.util.ArrayDeque;
import java.util.ConcurrentModificationException;
import java.util.Deque;
import java.util.Objects;
import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/**
 * Reads each entry of one table once, while entries shift and the table grows.
 *
 * <p>It splits the codes into ranges, one for each aligned group of homes in the table as it was at
 * the start, and copies out the entries of a few ranges at a time. A key's range never changes, so
 * it cannot be missed or seen twice. Where no entry can move, it reads just the slots of a range's
 * homes instead. A scattered order is a {@link Scatter}, whose seed each insertion and removal
 * changes.
 *
 * <p>If the index changes its hash function, the scan starts again, and leaves out the keys whose
 * ranges it had read under the old one. That happens only a few times in the life of an index.
 *
 * <p>The entries of a stored table that has not changed meanwhile must add up to its digest.
 */
final class TableScan implements Scan {
  private static final Spares<TableScan> SPARES = new Spares<>(TableScan::new);

  /** A file of up to this many bytes is taken to stay in memory while it is scanned. */
  private static final long LARGEST_SCATTERED_BYTES = 64 << 20;

  /** A range of a larger file has at least this many bytes. Longer ones would crowd a copy more. */
  private static final long BLOCK_BYTES = 32 << 10;

  /** So many ranges are fetched at once, to keep memory busy. A short scan fetches fewer. */
  private static final int MOST_FETCHED = 256;

  /** One read covers up to 2^7 homes, so that a writer seldom disturbs it. */
  private static final int READ_LEVEL = 7;

  private final Cursor cursor = new Cursor();

  /** The first homes of the ranges that are listed, and their steps in the order. */
  private final long[] starts = new long[MOST_FETCHED];

  private final long[] steps = new long[MOST_FETCHED + 1];

  /** Room for the offset of the line that each range reads next. */
  private final long[] lines = new long[MOST_FETCHED];

  private @Nullable TableReader reader;
  private int stripe;
  private ScanOrder order = ScanOrder.ASCENDING;
  private boolean bySlots;

  /** Whether to try many ranges at once. That pays for fine ones, until a writer disturbs it. */
  private boolean together;

  /** The table that the pass began on. Its memory may be gone: only its hash is used. */
  private @Nullable Table origin;

  /** A range has 2^level homes. The order runs to 2^bits, and skips what the table lacks. */
  private int level;

  private int bits;
  private long seed;
  private boolean inBlocks;

  /** The current range's step in the order, and its first unread {@code code >>> 1}, or -1. */
  private long step;

  private long resume;

  private int fetched;
  private @Nullable LongPredicate seenKeys;

  // The totals that the digest is checked against, or null, and what they were at the start.
  private @Nullable Totals totals;
  private long changes;
  private long expectedDigest;
  private long digest;

  /** Scans all stripes. They take turns, so that evicting the first entries leaves them even. */
  static Scan of(TableReader reader, ScanOrder order) {
    Deque<Scan> turns = new ArrayDeque<>();
    int count = reader.stripes.length;
    int first = count == 1 ? 0 : (int) Mix.mix(reader.keyChanges());
    for (int i = 0; i < count; i++) {
      turns.add(new TableScan().start(reader, (first + i) & (count - 1), order));
    }
    return out -> {
      while (!turns.isEmpty() && !turns.element().fill(out)) {
        turns.remove();
      }
      return !turns.isEmpty() && turns.add(turns.remove());
    };
  }

  /** Passes on the entries of each stripe in turn, with no allocation. */
  static void forEach(TableReader reader, ScanOrder order, EntryConsumer action) {
    TableScan scan = SPARES.borrow();
    try {
      for (int stripe = 0; stripe < reader.stripes.length; stripe++) {
        scan.start(reader, stripe, order);
        scan.cursor.start(reader, scan, reader.soleWriter()).forEach(action);
      }
    } finally {
      scan.giveBack();
    }
  }

  /** Removes what a filter picks, with no allocation unless there are stripes. */
  static boolean removeIf(Index index, EntryPredicate filter) {
    TableReader reader = index.reads();
    if (reader.stripes.length > 1) {
      return index.cursor().removeIf(filter);
    }
    TableScan scan = SPARES.borrow();
    try {
      scan.start(reader, 0, ScanOrder.FINELY_SCATTERED);
      return scan.cursor.start(index, scan, reader.soleWriter()).removeIf(filter);
    } finally {
      scan.giveBack();
    }
  }

  private TableScan start(TableReader from, int ofStripe, ScanOrder inOrder) {
    reader = from;
    stripe = ofStripe;
    order = inOrder;
    origin = null;
    seenKeys = null;
    return this;
  }

  private void giveBack() {
    cursor.stop();
    reader = null;
    origin = null;
    seenKeys = null;
    totals = null;
    SPARES.giveBack(this);
  }

  @Override
  public boolean fill(EntryBuffer out) {
    TableReader from = Objects.requireNonNull(reader);
    from.follow(stripe);
    Pin pin = from.pins.enter();
    try {
      Table table = from.stripes[stripe].published();
      if (origin == null) {
        startFirstPass(from, table);
      }
      boolean more = step >>> bits == 0;
      if (more) {
        read(from, table, out);
      } else if (table.totals() == totals
          && digest != expectedDigest
          && table.totals().areAtRest(changes, expectedDigest)) {
        throw Errors.unchecked(Errors.mismatch());
      }
      from.endRead();
      return more;
    } finally {
      pin.ticket++;
    }
  }

  private void startFirstPass(TableReader from, Table table) {
    changes = table.totals().changesAcquire();
    expectedDigest = table.totals().digestAcquire();
    boolean checked =
        table.totals().isStored() && table.totals().areAtRest(changes, expectedDigest);
    totals = checked ? table.totals() : null;
    digest = 0;
    bySlots = !from.isShared() && order != ScanOrder.FINELY_SCATTERED && table.successor() == null;
    together = order == ScanOrder.FINELY_SCATTERED;
    startPass(from, table);
    if (!from.isShared() && table.totals().size() == 0) {
      // An index with no entries is not read, however large it is.
      step = 1L << bits;
    }
  }

  private void startPass(TableReader from, Table table) {
    origin = table;
    long bytes = table.slots().offset(table.capacity());
    // A writer's cursor reads no blocks unless it must: evicting whole ones would crowd the others.
    boolean mayEvict = from.source() instanceof TableWriter && !from.randomAccess;
    inBlocks =
        table.totals().isStored()
            && bytes > LARGEST_SCATTERED_BYTES
            && (order == ScanOrder.SCATTERED || (order != ScanOrder.ASCENDING && !mayEvict));
    level =
        inBlocks
            ? Scatter.bitsFor(BLOCK_BYTES / table.slots().offset(1))
            : order.levelFor(table.capacity(), table.totals().sizeAcquire());
    bits = Scatter.bitsFor(((table.capacity() - 1) >>> level) + 1);
    seed = Mix.draw(table.coding().word(), table.totals().keyChangesAcquire());
    step = 0;
    resume = -1;
    fetched = 0;
  }

  /** Returns a test of whether the pass over a table has read a key. */
  private LongPredicate passedKeys(Table table) {
    int rangeLevel = level;
    int orderBits = bits;
    long orderSeed = seed;
    long current = step;
    long unread = resume;
    boolean scattered = order != ScanOrder.ASCENDING;
    return key -> {
      long code = table.encode(key);
      long range = table.home(code) >>> rangeLevel;
      long its = scattered ? Scatter.stepOf(range, orderBits, orderSeed) : range;
      return its < current || (its == current && code >>> 1 < unread);
    };
  }

  /** Reads the next few ranges. If it throws, it keeps those that it has read. */
  private void read(TableReader from, Table table, EntryBuffer out) {
    Table first = Objects.requireNonNull(origin);
    if (bySlots && (!first.hashesLike(table) || first.capacity() != table.capacity())) {
      throw new ConcurrentModificationException("the index was resized during the iteration");
    }
    if (!first.hashesLike(table)) {
      seenKeys = seenKeys == null ? passedKeys(first) : seenKeys.or(passedKeys(first));
      startPass(from, table);
      first = table;
    }
    boolean same = first.capacity() == table.capacity() && table.successor() == null;
    boolean quick = same && resume < 0 && !inBlocks;
    fetched = Math.min(together ? MOST_FETCHED : MOST_FETCHED / 4, Math.max(1, 2 * fetched));
    int kept = 0;
    try {
      if (quick && together && readTogether(table, from.isShared(), out)) {
        kept = out.count();
        return;
      }
      int count = list(first.capacity(), inBlocks ? 1 : fetched);
      if (quick && order != ScanOrder.ASCENDING) {
        // A range's keys often lie a little past its homes.
        long past = bySlots ? 0 : 2 * CacheLine.LENGTH;
        out.sink += table.slots().fetch(starts, count, table.slots().offset(1L << level) + past);
      } else if (same && inBlocks && resume < 0 && count > 0) {
        from.source().load(table, starts[0], Math.min(table.capacity(), starts[0] + (1L << level)));
      }
      int i = 0;
      step = steps[0];
      for (int reads = 0; i < count && reads < fetched; reads++, kept = out.count()) {
        if (!readPart(table, first.capacity(), starts[i], from.isShared(), out)) {
          return;
        }
        step = steps[resume < 0 ? ++i : i];
      }
    } finally {
      out.truncate(kept);
      out.decode(table);
      if (seenKeys != null) {
        out.dropKeys(seenKeys);
      }
      digest += totals == null ? 0 : out.digest();
    }
  }

  /** How many {@code code >>> 1} one read may cover: a power of two. */
  static long longestRead(Table table) {
    return 1L
        << (Long.SIZE - 1 - Math.max(1, Scatter.bitsFor(table.newestCapacity()) - READ_LEVEL));
  }

  /** Lists the next ranges, and the step after them. Returns how many there are. */
  private int list(long capacity, int most) {
    int count = 0;
    long next = step;
    for (; count < most && next >>> bits == 0; next++) {
      starts[count] =
          (order == ScanOrder.ASCENDING ? next : Scatter.cellAt(next, bits, seed)) << level;
      steps[count] = next;
      count += (int) ((starts[count] - capacity) >>> 63);
    }
    steps[count] = next;
    return count;
  }

  /**
   * Reads the next ranges under all stamps at once. If that fails, it has added and moved nothing.
   */
  private boolean readTogether(Table table, boolean shared, EntryBuffer out) {
    int count = list(table.capacity(), fetched);
    long last = table.capacity() - 1;
    long first = Math.max(0, table.capacity() - Seqlock.STAMPED_HOMES);
    long stamp = shared ? table.seqlock().stamp(first, last) : 0;
    VarHandle.acquireFence();
    boolean read = (stamp & 1) == 0 && table.collectGroups(starts, lines, count, level, out);
    together = !shared || ((stamp & 1) == 0 && table.isUndisturbed(first, last, stamp, 0));
    if (read && together) {
      step = steps[count];
      return true;
    }
    out.truncate(0);
    return false;
  }

  /** Reads a range, or the next part of a long one. Returns false if the table has given it up. */
  private boolean readPart(
      Table table, long capacity, long start, boolean shared, EntryBuffer out) {
    long end = Math.min(capacity, start + (1L << level));
    if (bySlots) {
      if (start == 0 && table.totals().hasZeroEntry()) {
        out.add(0, table.totals().zeroValue());
      }
      table.collectSlots(start, end, out);
      return true;
    }
    long low = resume < 0 ? Mix.firstScaledTo(start, capacity) : resume;
    long last = Mix.lastScaledBelow(end, capacity);
    long high = low + Math.min(last - low, longestRead(table) - 1);
    boolean copied = copyCodes(table, low, high, shared, out);
    if (copied) {
      resume = high < last ? high + 1 : -1;
    }
    return copied;
  }

  /**
   * Adds the entries whose {@code code >>> 1} is from low to high, from a table that may be
   * growing. Returns false, and adds nothing, if the table no longer answers for them.
   */
  static boolean copyCodes(Table table, long low, long high, boolean shared, EntryBuffer out) {
    long boundary = table.boundaryAcquire();
    if (table.home(high << 1) < boundary) {
      return copyPart(table, low, high, shared, out);
    }
    Table successor = table.successor();
    long split = Math.max(low, Mix.firstScaledTo(boundary, table.capacity()));
    int before = out.count();
    boolean whole =
        successor != null
            && (split == low || copyPart(table, low, split - 1, shared, out))
            && copyPart(successor, split, high, shared, out);
    out.truncate(whole ? out.count() : before);
    return whole;
  }

  private static boolean copyPart(
      Table part, long low, long high, boolean shared, EntryBuffer out) {
    if (!shared) {
      part.collect(low, high, Seqlock.NO_SLOT, out);
      return true;
    }
    long first = part.home(low << 1);
    long last = part.home(high << 1);
    for (int before = out.count(); part.answersFor(last); out.truncate(before)) {
      long stamp = part.seqlock().stamp(first, last);
      long holeWord = part.seqlock().holeWordAfter(stamp);
      part.collect(low, high, part.hole(holeWord), out);
      if (part.isUndisturbed(first, last, stamp, holeWord)) {
        return true;
      }
    }
    return false;
  }
}
