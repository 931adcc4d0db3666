package dev.quintab.internal.scan;

import dev.quintab.core.hash.Mix;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.lookup.Order;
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
  private Order order = Order.ASCENDING;
  private @Nullable TableLookup from;
  private boolean concurrent;

  /** The table whose groups give the ranges. Its memory may be gone: only its hash is used. */
  private @Nullable Table origin;

  /** The first and last {@code hash >>> 1} that are still to be read of the current range. */
  private long low;

  private long high;

  private @Nullable LongPredicate seenKeys;

  @Override
  void start(TableLookup lookup, Order newOrder) {
    super.start(lookup, newOrder);
    stop();
    order = newOrder;
    from = lookup;
    concurrent = lookup.isConcurrent();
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
    int count = takeGroupsAtOnce();
    if (table.capacity() == first.capacity()) {
      sink = groups.warm(table, count);
    }
    for (; count > 0 && !groups.isDone(); count--) {
      groups.loadBlock(Objects.requireNonNull(from).source, table);
      int before = entries.count();
      boolean valid = false;
      try {
        valid = readPart(table, first.capacity());
      } finally {
        if (!valid) {
          entries.truncate(before);
        }
      }
      if (!valid) {
        return false;
      }
    }
    return true;
  }

  private void startPass(Table table) {
    int keyChanges = table.ledger().keyChangesAcquire();
    if (origin != null) {
      LongPredicate passed = passedKeys(origin);
      seenKeys = seenKeys == null ? passed : seenKeys.or(passed);
    }
    origin = table;
    groups.start(
        table,
        order,
        order.homeLevel,
        Objects.requireNonNull(from).readsInBlocks(table, order),
        keyChanges);
    enterRange(table.capacity());
  }

  private LongPredicate passedKeys(Table table) {
    LongPredicate passedSlots = groups.passedSlots();
    long rangeStart = groups.blockStart();
    long firstUnread = low;
    return key -> {
      long code = table.encode(key);
      long home = table.home(code);
      return passedSlots.test(home) || (home >= rangeStart && table.hash(code) >>> 1 < firstUnread);
    };
  }

  private void enterRange(long capacity) {
    low = Mix.firstScaledTo(groups.start(), capacity);
    high = Mix.lastScaledBelow(groups.end(), capacity);
  }

  /** Reads from {@link #low} to the end of its group, or returns false and moves nothing on. */
  private boolean readPart(Table table, long originCapacity) {
    Table part = table;
    if (Mix.scale(low << 1, table.capacity()) >= table.boundaryAcquire()) {
      part = table.successor();
      if (part == null) {
        return false;
      }
    }
    long length = 1L << order.homeLevel;
    long start = Mix.scale(low << 1, part.capacity()) & -length;
    long last =
        part.capacity() == originCapacity
            ? high
            : Math.min(high, Mix.lastScaledBelow(start + length, part.capacity()));
    int before = entries.count();
    if (!collect(part, start)) {
      return false;
    }
    entries.keepHashes(part, before, low, last);
    entries.decode(part, before);
    if (seenKeys != null) {
      entries.dropKeys(before, seenKeys);
    }
    if (last < high) {
      low = last + 1;
    } else {
      groups.advance();
      enterRange(originCapacity);
    }
    return true;
  }

  private boolean collect(Table part, long start) {
    if (!concurrent) {
      part.collectAll(start, order.homeLevel, Ledger.NO_SLOT, entries);
      return true;
    }
    Ledger ledger = part.ledger();
    for (int before = entries.count(); part.answersFor(start); entries.truncate(before)) {
      long stamp = ledger.stamp(start);
      long holeWord = ledger.holeWordAfter(stamp);
      long hole = part.hole(holeWord);
      if (hole != Ledger.ALL_SLOTS) {
        part.collectAll(start, order.homeLevel, hole, entries);
      }
      if (part.isUndisturbed(start, stamp, holeWord)) {
        return true;
      }
    }
    return false;
  }
}
