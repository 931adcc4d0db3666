package dev.quintab.internal.scan;

import dev.quintab.core.hash.Mix;
import dev.quintab.core.probing.Entries;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.lookup.Order;
import dev.quintab.internal.store.TableSource;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/**
 * Reads each entry of a table once, while entries shift and the table grows.
 *
 * <p>It splits the hashes into ranges, one for each group of homes in the table as it was at the
 * start, and copies out the entries of a range at a time. A key's range never changes, so it cannot
 * be missed or seen twice. If the table has grown since, a range is read in parts, one for each
 * group of the table as it is now.
 *
 * <p>If the index changes its hash function, the scan starts again, and leaves out the keys whose
 * ranges it had read under the old one. That happens only a few times in the life of an index.
 */
final class HashScan extends Scan implements Function<Table, Boolean> {
  private static final long UNREAD = -1;

  private Order order = Order.ASCENDING;
  private @Nullable TableLookup from;
  private boolean concurrent;
  private int level;

  /**
   * Whether to read many groups at once. That pays for small ones, until a writer has disturbed it.
   */
  private boolean together;

  /** The table whose groups give the ranges. Its memory may be gone: only its hash is used. */
  private @Nullable Table origin;

  /**
   * The first {@code hash >>> 1} that is still to be read of the current range, or {@link #UNREAD}.
   */
  private long low;

  private @Nullable LongPredicate seenKeys;

  HashScan(Entries entries) {
    super(entries);
  }

  @Override
  void start(TableLookup lookup, Order newOrder) {
    super.start(lookup, newOrder);
    stop();
    order = newOrder;
    from = lookup;
    concurrent = lookup.isConcurrent();
    together = newOrder == Order.FINELY_SCATTERED;
  }

  @Override
  boolean readMore(TableLookup lookup) {
    if (origin != null && groups.isDone()) {
      return false;
    }
    entries.truncate(0);
    lookup.read(this);
    return true;
  }

  @Override
  void stop() {
    from = null;
    origin = null;
    seenKeys = null;
  }

  /** Adds the entries of the next few parts, up to one that the table has given up. */
  @Override
  public Boolean apply(Table table) {
    Table first = origin;
    if (first == null || !first.hashesLike(table)) {
      startPass(table);
      first = table;
    }
    TableSource source = Objects.requireNonNull(from).source;
    if (together
        && low == UNREAD
        && seenKeys == null
        && table.capacity() == first.capacity()
        && table.successor() == null
        && readTogether(source, table)) {
      return true;
    }
    sink = groups.warm(table, Table.LINES_PAST_GROUP);
    for (int count = groups.batch(); count > 0 && !groups.isDone(); count--) {
      groups.loadBlock(source, table);
      if (!readPart(table, first.capacity())) {
        return false;
      }
    }
    return true;
  }

  /** Reads many groups at once, unless a writer disturbs that. Then it adds and moves nothing. */
  private boolean readTogether(TableSource source, Table table) {
    groups.loadBlock(source, table);
    int before = entries.count();
    together = false;
    try {
      if (concurrent) {
        together = table.tryCollectHomes(groups.peek(), level, entries);
      } else {
        table.collectHomes(groups.peek(), level, entries);
        together = true;
      }
    } finally {
      if (!together) {
        entries.truncate(before);
      }
    }
    if (together) {
      entries.decode(table, before);
      groups.skipPeeked();
    }
    return together;
  }

  private void startPass(Table table) {
    int keyChanges = table.ledger().keyChangesAcquire();
    if (origin != null) {
      LongPredicate passed = passedKeys(origin);
      seenKeys = seenKeys == null ? passed : seenKeys.or(passed);
    }
    origin = table;
    level = order.stepLevel(table.capacity(), table.ledger().sizeAcquire());
    groups.start(
        table, order, level, Objects.requireNonNull(from).readsInBlocks(table, order), keyChanges);
    low = UNREAD;
  }

  private LongPredicate passedKeys(Table table) {
    LongPredicate passedSlots = groups.passedSlots();
    long rangeStart = groups.blockStart();
    long firstUnread = low == UNREAD ? Mix.firstScaledTo(groups.start(), table.capacity()) : low;
    return key -> {
      long code = table.encode(key);
      long home = table.home(code);
      return passedSlots.test(home) || (home >= rangeStart && code >>> 1 < firstUnread);
    };
  }

  /** Reads from {@link #low} to the end of its group, or returns false and moves nothing on. */
  private boolean readPart(Table table, long originCapacity) {
    long first = low == UNREAD ? Mix.firstScaledTo(groups.start(), originCapacity) : low;
    long high = Mix.lastScaledBelow(groups.end(), originCapacity);
    int before = entries.count();
    long last = HashRanges.readPart(table, first, high, order.homeLevel, concurrent, entries);
    if (last == HashRanges.MOVED) {
      return false;
    }
    if (seenKeys != null) {
      entries.dropKeys(before, seenKeys);
    }
    if (last < high) {
      low = last + 1;
    } else {
      groups.advance();
      low = UNREAD;
    }
    return true;
  }
}
