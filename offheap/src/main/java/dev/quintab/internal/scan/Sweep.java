package dev.quintab.internal.scan;

import dev.quintab.EntryPredicate;
import dev.quintab.LongIndex;
import dev.quintab.core.hash.Mix;
import dev.quintab.core.probing.Entries;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.lookup.Order;
import dev.quintab.internal.memory.Spares;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * One step of a pass that removes what a filter picks, from one table or from the stripes of an
 * index.
 *
 * <p>It goes by ranges of hashes, which no write or growth changes. A pass starts again if a
 * rebuild has changed the hash function, or if its ranges have grown to hold too many entries. So
 * that it ends, it does that only a few times. After that, a new hash function makes it finish in
 * one step.
 */
public final class Sweep implements Function<Table, Boolean> {
  private static final Spares<Sweep> SPARES = new Spares<>(Sweep::new);
  private static final int LEVEL = Order.FINELY_SCATTERED.homeLevel;

  /** A pass starts again once its table has doubled this often. */
  private static final int MOST_DOUBLINGS = 4;

  /**
   * In a table that is nearly empty, a step ends after this many ranges for each entry of its
   * limit.
   */
  private static final int RANGES_PER_ENTRY = 16;

  private final Entries entries = new Entries();
  private final Walk walk = new Walk();
  private @Nullable TableLookup from;

  /** The first and last {@code hash >>> 1} that are still to be read. */
  private long low;

  private long high;
  private boolean rangeDone;

  private Sweep() {}

  /**
   * As {@link LongIndex#sweep}, for an index that is open and is read through a power of two of
   * tables.
   */
  public static long step(
      LongIndex index, TableLookup[] tables, long token, int limit, EntryPredicate filter) {
    Objects.requireNonNull(filter, "filter");
    if (limit < 1) {
      throw new IllegalArgumentException("limit must be at least 1: limit=" + limit);
    }
    int leastBits = Integer.numberOfTrailingZeros(tables.length);
    if (token != 0 && !(SweepToken.isValid(token) && SweepToken.bits(token) > leastBits)) {
      throw new IllegalArgumentException(
          "from must be 0, or the result of this index's last sweep: from=" + token);
    }
    if (token == 0 && index.isEmpty()) {
      return 0;
    }
    int hashChanges = hashChanges(tables);
    int bits = bitsFor(tables);
    boolean rehashed = token != 0 && !SweepToken.isOf(token, hashChanges);
    boolean mayRestart = SweepToken.restarts(token) < SweepToken.MOST_RESTARTS;
    if (rehashed && !mayRestart) {
      index.removeIf(filter);
      return 0;
    }
    if (token == 0 || rehashed || (mayRestart && bits >= SweepToken.bits(token) + MOST_DOUBLINGS)) {
      int restarts = token == 0 ? 0 : SweepToken.restarts(token) + 1;
      token = SweepToken.first(bits, restarts, hashChanges, randomOf(tables));
    }
    Sweep sweep = SPARES.borrow();
    try {
      long tested = 0;
      for (long left = (long) RANGES_PER_ENTRY * limit;
          tested < limit && left > 0;
          left--, token++) {
        tested += sweep.removeInRange(index, tables, token, filter);
        if (SweepToken.isAtEnd(token + 1)) {
          // If another thread has just changed the hash function, the next step sees to that.
          return hashChanges(tables) == hashChanges ? 0 : token;
        }
      }
      return token;
    } finally {
      sweep.from = null;
      SPARES.giveBack(sweep);
    }
  }

  private static int hashChanges(TableLookup[] tables) {
    int sum = 0;
    for (TableLookup table : tables) {
      table.checkOpen();
      sum += table.current.published().hashChanges();
    }
    return sum;
  }

  /** Each range then has at most the homes of one step of a cursor. */
  private static int bitsFor(TableLookup[] tables) {
    int most = 1;
    for (TableLookup table : tables) {
      long capacity = table.current.published().newestCapacity();
      most =
          Math.max(
              most,
              Scatter.bitsFor(capacity) - Order.FINELY_SCATTERED.stepLevel(capacity, table.size()));
    }
    return most + Integer.numberOfTrailingZeros(tables.length);
  }

  private static long randomOf(TableLookup[] tables) {
    long random = 0;
    for (TableLookup table : tables) {
      Table now = table.current.published();
      random += Mix.draw(now.coding().word(), now.ledger().keyChanges());
    }
    return random;
  }

  /** Returns how many entries it has tested. The top bits of a range's number pick its table. */
  private int removeInRange(
      LongIndex index, TableLookup[] tables, long token, EntryPredicate filter) {
    long range = SweepToken.range(token);
    int ownBits = SweepToken.bits(token) - Integer.numberOfTrailingZeros(tables.length);
    TableLookup table = tables[(int) (range >>> ownBits)];
    from = table;
    low = range << -ownBits >>> 1;
    high = low | Long.MAX_VALUE >>> ownBits;
    int tested = 0;
    for (rangeDone = false; !rangeDone; tested += entries.count()) {
      entries.truncate(0);
      table.read(this);
      if (table.isConcurrent()) {
        for (int i = 0; i < entries.count(); i++) {
          if (filter.test(entries.key(i), entries.value(i))) {
            index.remove(entries.key(i), entries.value(i));
          }
        }
      } else {
        walk.removeIf(table, entries, filter, index);
      }
    }
    return tested;
  }

  @Override
  public Boolean apply(Table table) {
    TableLookup lookup = Objects.requireNonNull(from);
    if (lookup.randomAccess) {
      long home = Mix.scale(low << 1, table.capacity());
      lookup.source.load(table, home, home);
    }
    long last = HashRanges.readPart(table, low, high, LEVEL, lookup.isConcurrent(), entries);
    if (last != HashRanges.MOVED) {
      rangeDone = last == high;
      low = last + 1;
    }
    return true;
  }
}
