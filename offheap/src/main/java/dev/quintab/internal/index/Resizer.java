package dev.quintab.internal.index;

import dev.quintab.IndexFullException;
import dev.quintab.core.layout.Capacities;
import dev.quintab.core.layout.CompactLayout;
import dev.quintab.core.layout.Extent;
import dev.quintab.core.layout.SlotLayout;
import dev.quintab.core.layout.WriteGate;
import dev.quintab.core.probing.ClusterWatch;
import dev.quintab.core.probing.Moves;
import dev.quintab.core.probing.Table;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** Decides when a table needs another spec, and which. Its {@link Storage} makes that table. */
final class Resizer {
  /** A stored table may pass its load by one slot in this many, while it gets ready to grow. */
  private static final int SPARE_SHARE = 4096;

  private final Settings settings;
  private final CurrentTable current;
  private final TableWriter writer;
  private final Storage storage;

  /** The table that the fields below were worked out for. */
  private @Nullable Table known;

  /** The size at which an insertion needs more room. */
  private long limit;

  private @Nullable Growth growth;

  /** Whether the last step of growth failed. No key may be added until one has succeeded. */
  private boolean stalled;

  final AtomicLong growths = new AtomicLong();
  final AtomicLong rebuilds = new AtomicLong();

  private @Nullable ClusterWatch watch;
  private long nextWatchedInsertion;

  Resizer(TableWriter writer) {
    this.writer = writer;
    this.settings = writer.settings;
    this.current = writer.current();
    this.storage = writer.storage;
    adoptTable();
  }

  /** Takes note of a table that the place has installed, or has given a successor. */
  private void adoptTable() {
    Table table = current.table();
    Table successor = table.successor();
    if (table == known && (successor == null) == (growth == null)) {
      return;
    }
    double maxLoad = current.spec().maxLoad();
    current.gate().allowInsertions(0);
    known = table;
    limit = Capacities.maxEntries(table.newestCapacity(), maxLoad);
    growth = successor == null ? null : new Growth(table, successor, resizable(), maxLoad);
    stalled = false;
    watch =
        table.coding().isMixer() && storage instanceof ResizableStorage
            ? new ClusterWatch(maxLoad, table)
            : null;
    nextWatchedInsertion = table.totals().insertions();
  }

  boolean isGrowing() {
    return growth != null;
  }

  /** How many keys may be added before {@link #makeRoom} must run. */
  long insertionsAllowed() {
    long room = stalled ? 0 : limit - size();
    return watch == null
        ? room
        : Math.min(room, nextWatchedInsertion - current.table().totals().insertions());
  }

  /** Lets one more key be added, or throws. */
  void makeRoom(long key) {
    if (needsTabulation(key)) {
      overcome(Commit.CROWDED, key, 0);
    }
    if (size() >= limit) {
      growBy(1);
    } else if (stalled) {
      prepare();
      step();
    }
  }

  /** Does the same for a transaction. The steps of growth that its insertions owe come first. */
  void makeRoom(long sizeChange, long insertions) {
    if (sizeChange > Math.max(0, limit - size())) {
      growBy(sizeChange);
    }
    takeSteps(insertions);
  }

  /** Removes the obstacle that has kept an entry out of the slots, or throws. */
  void overcome(int obstacle, long key, long value) {
    if (obstacle == Moves.GIVEN_UP) {
      // A few more steps move the key's home too.
      step();
    } else if (obstacle == Commit.CROWDED) {
      rebuild(newestSpec().tabulated());
    } else {
      CompactLayout narrow = (CompactLayout) current.table().slots().layout();
      CompactLayout wider =
          narrow.holds(key, value)
              ? narrow.withLongerTags()
              : narrow.widenedFor(key, value, size() == 0);
      widen(wider, 0, narrow.describeMisfit(key, value));
    }
  }

  private void growBy(long entries) {
    finishGrowth();
    TableSpec next = grownSpec(entries);
    TableSpec now = current.spec();
    if (!storage.areAllSlotsPrepared()
        && size() + entries <= now.maxEntries() + now.capacity() / SPARE_SHARE) {
      // A growth needs every slot prepared. A few more writes share that work first.
      prepare();
      storage.prepareMoreSlots(settings.slotsPreparedAtOnce());
      limit = size() + entries;
    } else {
      grow(next);
    }
  }

  /** Whether it is time to look at the mixer, and that has failed. */
  boolean needsTabulation(long key) {
    long insertions = current.table().totals().insertions();
    if (watch == null || insertions < nextWatchedInsertion) {
      return false;
    }
    if (watch.trips(key)
        && resizable().bytesToRebuild(newestSpec().tabulated()) <= settings.byteLimit()) {
      return true;
    }
    nextWatchedInsertion = insertions + ClusterWatch.INTERVAL;
    return false;
  }

  /** Does one step of the growth that is under way, if one is. */
  void step() {
    if (growth != null) {
      stalled = true;
      try {
        if (!growth.step()) {
          TableSpec next = newestSpec();
          rebuildWithinLimit(next.withLayout(((CompactLayout) next.layout()).withLongerTags()));
        }
        stalled = false;
      } catch (Error e) {
        // An exclusive move that is cut short says so itself, and one that lacks heap is undone.
        throw current
            .gate()
            .cutShort(e, current.gate().isShared() && !(e instanceof OutOfMemoryError));
      } finally {
        adoptTable();
      }
    }
  }

  void finishGrowth() {
    takeSteps(Long.MAX_VALUE);
  }

  private void takeSteps(long most) {
    if (growth != null && most > 0) {
      prepare();
    }
    for (long left = most; left > 0 && growth != null; left--) {
      step();
    }
  }

  private void grow(TableSpec next) {
    prepare();
    Table table = current.table();
    table.seqlock().setHomesGivenUp(table.generation() + 1, 0);
    boolean begun;
    try {
      begun = resizable().beginGrowth(next);
    } finally {
      adoptTable();
    }
    growths.incrementAndGet();
    if (!begun) {
      rebuild(next);
    } else if (size() + 1 >= table.capacity()) {
      // A tiny table has no slot to spare for the key that is waiting.
      step();
    }
  }

  /** The spec after a growth, with fewer slots than are wanted if only they fit in the limit. */
  private TableSpec grownSpec(long added) {
    TableSpec now = current.spec();
    // Enough for the entries that arrive while the old ones are being moved.
    TableSpec least = now.fitting(size() + added + size() / Growth.ARRIVALS_SHARE);
    long wanted = resizable().roundDown(Math.min(resizable().wantedCapacity(), Capacities.MAX));
    TableSpec next = now.withAtLeast(Math.max(least.capacity(), wanted));
    if (resizable().bytesToGrow(next) <= settings.byteLimit()) {
      return next;
    }
    long fits = now.capacity();
    for (long tooMany = next.capacity(); tooMany - fits > 1; ) {
      long middle = (fits + tooMany) / 2;
      if (resizable().bytesToGrow(now.withAtLeast(resizable().roundDown(middle)))
          <= settings.byteLimit()) {
        fits = middle;
      } else {
        tooMany = middle;
      }
    }
    TableSpec largest = now.withAtLeast(resizable().roundDown(fits));
    // A small gain is worth moving every entry only while half of the limit is unused.
    boolean halfUsed = storage.bytes() > settings.byteLimit() / 2;
    if (largest.maxEntries() < size() + added
        || (halfUsed && largest.capacity() < least.capacity())) {
      throw settings.limitPassed(resizable().bytesToGrow(next));
    }
    return largest;
  }

  /** Moves the entries to wider slots, with room for some more. The misfit says why. */
  void widen(CompactLayout wider, long added, String misfit) {
    TableSpec spec =
        current.spec().withLayout(wider).withCapacity(current.table().newestCapacity());
    try {
      rebuildWithinLimit(added > Math.max(0, limit - size()) ? spec.fitting(size() + added) : spec);
    } catch (IndexFullException e) {
      throw new IndexFullException(misfit + "; there is no room to widen it, as " + e.getMessage());
    }
  }

  void ensureCapacity(long total) {
    long entries = settings.shareOf(total);
    if (entries > limit) {
      TableSpec spec = current.spec().fitting(Math.max(entries, size()));
      settings.checkBytes(resizable().bytesOf(spec));
      if (resizable().prefersGrowth()) {

        finishGrowth();
        grow(worthGrowingTo(spec));
      } else {
        rebuild(spec);
      }
    }
    finishGrowth();
  }

  /** Enlarges a very small growth, for which most of the new table would wait beside the old. */
  private TableSpec worthGrowingTo(TableSpec wanted) {
    long bytes = current.spec().tableBytes();
    TableSpec larger = wanted.filling(bytes + bytes / Growth.ARRIVALS_SHARE);
    return larger.capacity() > wanted.capacity()
            && resizable().bytesToGrow(larger) <= settings.byteLimit()
        ? larger
        : wanted;
  }

  void trim() {
    if (storage instanceof ResizableStorage) {
      TableSpec spec = leastSpec();
      if (growth != null || spec.tableBytes() < resizable().bytesForSlots()) {
        rebuild(spec);
      }
    }
  }

  /** The spec with just the room and the ranges that the entries need. */
  private TableSpec leastSpec() {
    TableSpec spec = current.spec().fitting(size());
    if (!(spec.layout() instanceof CompactLayout)) {
      return spec;
    }
    Extent keys = new Extent();
    Extent values = new Extent();
    current.forEachEntry(
        (key, value) -> {
          keys.add(key);
          values.add(value);
        });
    return spec.withLayout(CompactLayout.of(keys.range(), values.range(), spec.maxLoad()));
  }

  /**
   * Makes a rebuild that the user has not asked for, so all that it holds counts against the limit.
   */
  private void rebuildWithinLimit(TableSpec spec) {
    settings.checkBytes(resizable().bytesToRebuild(spec));
    rebuild(spec);
  }

  private void rebuild(TableSpec spec) {
    // The journal must be level with the table, so that it could mend the new file too.
    writer.flushJournal();
    prepare();
    try {
      for (SlotLayout needed; (needed = resizable().rebuild(spec)) != null; ) {
        spec = spec.withLayout(needed);
        settings.checkBytes(resizable().bytesToRebuild(spec));
      }
      rebuilds.incrementAndGet();
      current.lifetime().awaitIdleReaders();
      // The copy may lack the entries of a second writer that came meanwhile.
      if (current.gate().state == WriteGate.State.COLLIDED) {
        throw current.gate().collision();
      }
    } finally {
      adoptTable();
    }
  }

  private void prepare() {
    writer.prepare(Change.REMOVAL, 0, () -> {});
    adoptTable();
  }

  private ResizableStorage resizable() {
    return storage.resizable();
  }

  private long size() {
    return current.table().totals().size();
  }

  private TableSpec newestSpec() {
    return current.spec().withCapacity(current.table().newestCapacity());
  }
}
