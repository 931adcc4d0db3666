package dev.quintab.internal.index;

import dev.quintab.EntryConsumer;
import dev.quintab.EntryPredicate;
import dev.quintab.core.hash.Mix;
import dev.quintab.core.layout.Seqlock;
import dev.quintab.core.layout.Slots;
import dev.quintab.core.layout.Totals;
import dev.quintab.core.memory.CacheLine;
import dev.quintab.core.probing.EntryBuffer;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.memory.Pin;
import dev.quintab.internal.memory.Spares;
import java.util.ArrayDeque;
import java.util.ConcurrentModificationException;
import java.util.Deque;
import java.util.Objects;
import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/**
 * Reads each entry of one table once, while entries shift and the table grows.
 *
 * <p>It splits the codes into ranges by their top bits, and copies out the entries of a few ranges
 * at a time. A key's range never changes, so it cannot be missed or seen twice. Where no entry can
 * move, it reads just the slots of a range's homes instead. A scattered order is a {@link Scatter},
 * whose seed each insertion and removal changes.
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
  private static final int MOST_FETCHED = 64;

  /** One read covers up to 2^6 homes, so that a writer seldom disturbs it. */
  private static final int READ_LEVEL = 6;

  private final Cursor cursor = new Cursor();
  private final long[] lows = new long[MOST_FETCHED];
  private final long[] homes = new long[MOST_FETCHED];
  private @Nullable TableReader reader;
  private int stripe;
  private ScanOrder order = ScanOrder.ASCENDING;
  private boolean bySlots;

  /** The table that the pass began on. Its memory may be gone: only its hash is used. */
  private @Nullable Table origin;

  private int bits;
  private long seed;
  private boolean inBlocks;

  /** The current range's step in the order, and how many of its {@code code >>> 1} are read. */
  private long step;

  private long done;
  private int fetched;
  private @Nullable LongPredicate seenKeys;

  // The totals that the digest is checked against, or null, and what they were at the start.
  private @Nullable Totals totals;
  private long changes;
  private long expectedDigest;
  private long digest;

  /** Keeps the JIT from dropping loads that only warm the cache. */
  @SuppressWarnings("UnusedVariable")
  private long sink;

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
    bits =
        inBlocks
            ? Scatter.bitsFor(bytes / BLOCK_BYTES + 1) - 1
            : order.rangeBits(table.capacity(), table.totals().sizeAcquire());
    seed = Mix.draw(table.coding().word(), table.totals().keyChangesAcquire());
    step = 0;
    done = 0;
    fetched = 0;
  }

  /** Returns a test of whether the pass over a table has read a key. */
  private LongPredicate passedKeys(Table table) {
    int rangeBits = bits;
    long orderSeed = seed;
    long current = step;
    long read = done;
    boolean scattered = order != ScanOrder.ASCENDING;
    return key -> {
      long code = table.encode(key);
      long range = code >>> -rangeBits;
      long its = scattered ? Scatter.stepOf(range, rangeBits, orderSeed) : range;
      return its < current || (its == current && (code << rangeBits >>> rangeBits >>> 1) < read);
    };
  }

  /** Reads the next few ranges, or a part of a long one. If it throws, it has moved nothing on. */
  private void read(TableReader from, Table table, EntryBuffer out) {
    Table first = Objects.requireNonNull(origin);
    if (bySlots && (!first.hashesLike(table) || first.capacity() != table.capacity())) {
      throw new ConcurrentModificationException("the index was resized during the iteration");
    }
    if (!first.hashesLike(table)) {
      seenKeys = seenKeys == null ? passedKeys(first) : seenKeys.or(passedKeys(first));
      startPass(from, table);
    }
    long length = 1L << (Long.SIZE - 1 - bits);
    long readLength = Long.lowestOneBit(done | longestRead(table));
    int count = list(table, length, readLength);
    if (inBlocks && done == 0) {
      from.source().load(table, homes[0], table.home((lows[0] + length - 1) << 1));
    }
    long each = Math.min(length, readLength);
    int before = out.count();
    int read = 0;
    try {
      out.reserve(count * (int) (table.home(each) + 1) * 2 + Slots.GROUP);
      while (read < count && copy(from, table, lows[read], lows[read] + each - 1, out)) {
        read++;
      }
    } catch (RuntimeException | Error e) {
      out.truncate(before);
      throw e;
    }
    step += (done / each + read) / (length / each);
    done = (done / each + read) % (length / each) * each;
    out.decode(table, before);
    if (seenKeys != null) {
      out.dropKeys(before, seenKeys);
    }
    digest += totals == null ? 0 : out.digest();
  }

  /** How many {@code code >>> 1} one read may cover: a power of two. */
  static long longestRead(Table table) {
    return 1L
        << (Long.SIZE - 1 - Math.max(1, Scatter.bitsFor(table.newestCapacity()) - READ_LEVEL));
  }

  /** Lists where the next reads start, and fetches their slots. Returns how many there are. */
  private int list(Table table, long length, long readLength) {
    fetched = Math.min(MOST_FETCHED, Math.max(1, 2 * fetched));
    boolean inParts = readLength < length;
    long left = inParts ? (length - done) / readLength : (1L << bits) - step;
    int count = (int) Math.min(fetched, left);
    for (int i = 0; i < count; i++) {
      long at = inParts ? step : step + i;
      long range = order == ScanOrder.ASCENDING ? at : Scatter.cellAt(at, bits, seed);
      lows[i] = range * length + (inParts ? done + i * readLength : 0);
      homes[i] = table.home(lows[i] << 1);
    }
    if (!inParts && order != ScanOrder.ASCENDING) {
      // A range's keys often lie a little past its homes.
      long bytes = table.slots().offset(table.home(length << 1));
      sink = table.slots().fetch(homes, count, bytes + (bySlots ? 1 : 2) * CacheLine.LENGTH);
    }
    return count;
  }

  private boolean copy(TableReader from, Table table, long low, long high, EntryBuffer out) {
    if (!bySlots) {
      return copyCodes(table, low, high, from.isShared(), out);
    }
    if (low == 0 && table.totals().hasZeroEntry()) {
      out.add(0, table.totals().zeroValue());
    }
    long end = high == Long.MAX_VALUE ? table.capacity() : table.home((high + 1) << 1);
    table.collectSlots(table.home(low << 1), end, out);
    return true;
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
