package dev.quintab.internal.store;

import dev.quintab.IndexFullException;
import dev.quintab.core.layout.Capacities;
import dev.quintab.core.layout.Change;
import dev.quintab.core.layout.CompactLayout;
import dev.quintab.core.layout.Extent;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.layout.SlotTooNarrowException;
import dev.quintab.core.probing.ClusterWatch;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.settings.Settings;
import dev.quintab.internal.settings.Shape;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** Decides when a table needs another shape, and which. Its {@link Place} makes that table. */
final class Resizer {
  /** A stored table may pass its load by one slot in this many, while it gets ready to grow. */
  private static final int SPARE_SHARE = 4096;

  private final Settings settings;
  private final CurrentTable current;
  private final Place place;

  /** Runs before a growth or a rebuild stores anything. */
  private final Runnable beforeChange;

  /** Brings the journal level with the table, so that it could mend the new file too. */
  private final Runnable beforeRebuild;

  /** The table that the fields below were worked out for. */
  private @Nullable Table known;

  /** The size at which an insertion needs more room. */
  private long limit;

  private @Nullable Growth growth;

  /** Whether the last step of growth failed. No key may be added until one has succeeded. */
  private boolean stalled;

  private final AtomicLong growths = new AtomicLong();
  private final AtomicLong rebuilds = new AtomicLong();

  private @Nullable ClusterWatch watch;
  private long nextWatchedInsertion;

  Resizer(
      Settings settings,
      CurrentTable current,
      Place place,
      Runnable beforeChange,
      Runnable beforeRebuild) {
    this.settings = settings;
    this.current = current;
    this.place = place;
    this.beforeChange = beforeChange;
    this.beforeRebuild = beforeRebuild;
    adoptTable();
  }

  /** Takes note of a table that the place has installed, or has given a successor. */
  void adoptTable() {
    Table table = current.table();
    Table successor = table.successor();
    if (table == known && (successor == null) == (growth == null)) {
      return;
    }
    double maxLoad = current.shape().maxLoad();
    if (known != null) {
      known.ledger().allowUnguardedInsertions(0);
    }
    known = table;
    limit = Capacities.maxEntries(table.newestCapacity(), maxLoad);
    growth = successor == null ? null : new Growth(table, successor, place(), maxLoad);
    stalled = false;
    watch =
        table.coding().isMixer() && place instanceof ResizablePlace
            ? new ClusterWatch(maxLoad, table)
            : null;
    nextWatchedInsertion = table.ledger().insertions();
  }

  long growths() {
    return growths.get();
  }

  long rebuilds() {
    return rebuilds.get();
  }

  boolean isGrowing() {
    return growth != null;
  }

  /** How many keys may be added before {@link #makeRoom} must run. */
  long insertionsAllowed() {
    Ledger ledger = current.table().ledger();
    long room = stalled ? 0 : limit - ledger.size();
    return watch == null ? room : Math.min(room, nextWatchedInsertion - ledger.insertions());
  }

  /** Lets one more key be added, or throws. */
  void makeRoom(long key) {
    if (needsTabulation(key)) {
      tabulate();
    }
    if (size() >= limit) {
      growBy(1);
    } else if (stalled) {
      prepare();
      step();
    }
  }

  /** The same for a transaction. The steps of growth that its insertions owe come first. */
  void makeRoom(WriteSet writes) {
    if (writes.sizeChange() > Math.max(0, limit - size())) {
      growBy(writes.sizeChange());
    }
    takeSteps(writes.count(Change.INSERTION));
  }

  private void growBy(long entries) {
    finishGrowth();
    Shape next = grownShape(entries);
    Shape now = current.shape();
    if (!place.areAllSlotsPrepared()
        && size() + entries <= now.maxEntries() + now.capacity() / SPARE_SHARE) {
      // A growth needs every slot prepared. A few more writes share that work first.
      prepare();
      place.prepareMoreSlots(settings.slotsPreparedAtOnce());
      limit = size() + entries;
    } else {
      grow(next);
    }
  }

  /** Whether it is time to look at the mixer, and that has failed. */
  boolean needsTabulation(long key) {
    long insertions = current.table().ledger().insertions();
    if (watch == null || insertions < nextWatchedInsertion) {
      return false;
    }
    if (watch.trips(key)
        && place().bytesToRebuild(newestShape().tabulated()) <= settings.byteLimit()) {
      return true;
    }
    nextWatchedInsertion = insertions + ClusterWatch.INTERVAL;
    return false;
  }

  void tabulate() {
    rebuild(newestShape().tabulated());
  }

  /** Does one step of the growth that is under way, if one is. */
  void step() {
    if (growth != null) {
      stalled = true;
      try {
        growth.step();
        stalled = false;
      } catch (SlotTooNarrowException e) {
        rebuildWithinLimit(newestShape().widenedFor(e));
      } catch (Error e) {
        // An unguarded move that is cut short says so itself, and one that lacks heap is undone.
        Ledger ledger = current.table().ledger();
        if (ledger.isGuarded() && !(e instanceof OutOfMemoryError)) {
          ledger.markCutShort();
        }
        throw e;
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

  private void grow(Shape next) {
    prepare();
    Table table = current.table();
    table.ledger().setHomesGivenUp(table.generation() + 1, 0);
    boolean begun;
    try {
      begun = place().beginGrowth(next);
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

  /** The shape after a growth, with fewer slots than are wanted if only they fit in the limit. */
  private Shape grownShape(long added) {
    Shape now = current.shape();
    // Enough for the entries that arrive while the old ones are being moved.
    Shape least = now.fitting(size() + added + size() / Growth.ARRIVALS_SHARE);
    long wanted = place().roundDown(Math.min(place().wantedCapacity(), Capacities.MAX));
    Shape next = now.withAtLeast(Math.max(least.capacity(), wanted));
    if (place().bytesToGrow(next) <= settings.byteLimit()) {
      return next;
    }
    long fits = now.capacity();
    for (long tooMany = next.capacity(); tooMany - fits > 1; ) {
      long middle = (fits + tooMany) / 2;
      if (place().bytesToGrow(now.withAtLeast(place().roundDown(middle))) <= settings.byteLimit()) {
        fits = middle;
      } else {
        tooMany = middle;
      }
    }
    Shape largest = now.withAtLeast(place().roundDown(fits));
    // A small gain is worth moving every entry only while half of the limit is unused.
    boolean halfUsed = place.bytes() > settings.byteLimit() / 2;
    if (largest.maxEntries() < size() + added
        || (halfUsed && largest.capacity() < least.capacity())) {
      throw settings.limitPassed(place().bytesToGrow(next));
    }
    return largest;
  }

  /** Moves the entries to slots that hold what these could not. */
  void widen(SlotTooNarrowException cause) {
    CompactLayout narrow = (CompactLayout) current.table().slots().layout();
    widen(cause, narrow.widenedFor(cause, size() == 0), 0);
  }

  /** The same, for slots that are known, and with room for some more entries. */
  void widen(SlotTooNarrowException cause, CompactLayout wider, long added) {
    CompactLayout narrow = (CompactLayout) current.table().slots().layout();
    Shape shape = current.shape().withLayout(wider).withCapacity(current.table().newestCapacity());
    try {
      rebuildWithinLimit(
          added > Math.max(0, limit - size()) ? shape.fitting(size() + added) : shape);
    } catch (IndexFullException e) {
      throw new IndexFullException(
          narrow.describe(cause) + "; there is no room to widen it, as " + e.getMessage());
    }
  }

  void ensureCapacity(long total) {
    long entries = settings.shareOf(total);
    if (entries > limit) {
      Shape shape = current.shape().fitting(Math.max(entries, size()));
      settings.checkBytes(place().bytesOf(shape));
      if (place().prefersGrowth()) {

        finishGrowth();
        grow(worthGrowingTo(shape));
      } else {
        rebuild(shape);
      }
    }
    finishGrowth();
    current.resources().awaitRetired();
  }

  /** The smaller a growth is, the more of the new table must wait beside the old. */
  private Shape worthGrowingTo(Shape wanted) {
    long bytes = current.shape().tableBytes();
    Shape larger = wanted.filling(bytes + bytes / Growth.ARRIVALS_SHARE);
    return larger.capacity() > wanted.capacity()
            && place().bytesToGrow(larger) <= settings.byteLimit()
        ? larger
        : wanted;
  }

  void trim() {
    if (place instanceof ResizablePlace) {
      Shape shape = leastShape();
      if (growth != null || shape.tableBytes() < place().bytesForSlots()) {
        rebuild(shape);
        current.resources().awaitRetired();
      }
    }
  }

  /** The shape with just the room and the ranges that the entries need. */
  private Shape leastShape() {
    Shape shape = current.shape().fitting(size());
    if (!(shape.layout() instanceof CompactLayout)) {
      return shape;
    }
    Extent keys = new Extent();
    Extent values = new Extent();
    current.forEachEntry(
        (key, value) -> {
          keys.add(key);
          values.add(value);
        });
    return shape.withLayout(CompactLayout.of(keys.range(), values.range(), shape.maxLoad()));
  }

  /** A rebuild that the user has not asked for, so all that it holds counts against the limit. */
  private void rebuildWithinLimit(Shape shape) {
    settings.checkBytes(place().bytesToRebuild(shape));
    rebuild(shape);
  }

  private void rebuild(Shape wanted) {
    beforeRebuild.run();
    prepare();
    try {
      wanted.widenUntil(
          shape -> {
            if (shape.layout() != wanted.layout()) {
              settings.checkBytes(place().bytesToRebuild(shape));
            }
            place().rebuild(shape);
            rebuilds.incrementAndGet();
            return shape;
          });
    } finally {
      adoptTable();
    }
  }

  private void prepare() {
    beforeChange.run();
    adoptTable();
  }

  private ResizablePlace place() {
    return place.resizable();
  }

  private long size() {
    return current.table().ledger().size();
  }

  private Shape newestShape() {
    return current.shape().withCapacity(current.table().newestCapacity());
  }
}
