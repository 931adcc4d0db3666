package dev.quintab.internal.index;

import dev.quintab.EntryConsumer;
import dev.quintab.core.hash.KeyHash;
import dev.quintab.core.layout.SlotLayout;
import dev.quintab.core.probing.ClusterWatch;
import dev.quintab.core.probing.Table;
import java.util.function.LongUnaryOperator;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/** The writer's side of a {@link TableSource}: it decides when and how the table is replaced. */
public abstract class Store extends TableSource {

  protected final Settings settings;

  /** The current table, for the writer alone. Once closed, its boundary is 0. */
  @SuppressWarnings("NullAway.Init") // Each subclass publishes one as it is built.
  Table table;

  /** The size at which an insertion needs more room. */
  protected long limit;

  /** Whether a write has more to do than change the table. */
  protected boolean busy;

  private @Nullable ClusterWatch watch;
  private boolean tripped;

  protected Store(Settings settings) {
    this.settings = settings;
  }

  /** Makes a table current, and sets the limit to suit it. */
  protected final void install(Table next, double maxLoad) {
    setMaxLoad(maxLoad);
    table = next;
    publish(next);
    limit = SlotLayout.maxEntries(next.capacity(), maxLoad);
    if (!next.hasher().isMixer() || !canRebuild()) {
      watch = null;
      tripped = false;
    } else if (watch == null) {
      watch = new ClusterWatch(maxLoad);
    }
  }

  /** Whether an insertion must call {@link #prepareInsert} first. */
  final boolean insertNeedsWork() {
    return busy || tripped || table.ledger().size() >= limit;
  }

  /** Makes room for one more entry. The current table may change. */
  final void prepareInsert() {
    if (tripped) {
      Shape shape = shape();
      KeyHash tabulation = KeyHash.of(shape.hasher().seed(), false);
      rebuild(new Shape(newestCapacity(), tabulation, shape.scheme(), shape.maxLoad()));
    }
    if (table.ledger().size() >= limit) {
      grow();
    }
    work(true);
  }

  /** Prepares a write that needs no room. The current table may change. */
  final void prepareChange() {
    if (busy) {
      work(false);
    }
  }

  /** Notes what the mixer made of an insertion that examined this many slots. */
  final void inserted(Table part, long home, long probes) {
    ClusterWatch watching = watch;
    if (watching != null) {
      tripped |= watching.trips(part, home, probes);
    }
  }

  public final void ensureCapacity(long entries) {
    if (entries > limit) {
      Shape shape = shape().fitting(Math.max(entries, table.ledger().size()));
      checkRoom(shape);
      rebuild(shape);
    }
  }

  void trim() {
    Shape shape = shape().fitting(table.ledger().size());
    if (canRebuild() && shape.capacity() < table.capacity()) {
      rebuild(shape);
    }
  }

  /**
   * The shape after a growth to {@code wanted} slots, or to fewer if only they fit in the limit.
   *
   * @param sizing rounds a capacity down to one that can be made
   * @param cost the bytes that the index would hold at most
   */
  protected final Shape grownShape(
      long wanted, LongUnaryOperator sizing, ToLongFunction<Shape> cost) {
    Shape now = shape();
    // Enough for the entries that arrive while the old ones are being moved, and then some.
    long least = now.fitting(table.ledger().size() + 1 + now.capacity() / 32).capacity();
    Shape next =
        now.withCapacity(
            Math.max(least, sizing.applyAsLong(Math.min(wanted, SlotLayout.MAX_CAPACITY))));
    while (cost.applyAsLong(next) > settings.maxBytes()) {
      long smaller = sizing.applyAsLong((now.capacity() + next.capacity()) / 2);
      if (smaller < least || smaller >= next.capacity()) {
        settings.checkBytes(cost.applyAsLong(next));
      }
      next = now.withCapacity(smaller);
    }
    return next;
  }

  /** Passes each entry in the slots of a table, and of its successor, to an action. */
  public static void scan(Table table, EntryConsumer action) {
    for (Table part = table; part != null; part = part.successor()) {
      boolean whole = part.boundary() == part.capacity();
      for (long slot = 0; slot < part.capacity(); slot++) {
        long key = part.keyAt(slot);
        if (key != 0 && (whole || part.homeOfKey(key) < part.boundary())) {
          action.accept(key, part.valueAt(slot));
        }
      }
    }
  }

  /** The capacity that the index has, or is growing to. */
  protected final long newestCapacity() {
    Table successor = table.successor();
    return (successor == null ? table : successor).capacity();
  }

  protected boolean canRebuild() {
    return true;
  }

  /** Throws if the index may not have this shape. */
  protected abstract void checkRoom(Shape shape);

  /** Raises the limit, or throws and changes nothing. */
  protected abstract void grow();

  /** Copies all entries to a new table of this shape at once, or throws and changes nothing. */
  protected abstract void rebuild(Shape shape);

  /** Does what {@link #busy} stands for. Only an insertion may fail for want of room. */
  protected abstract void work(boolean inserting);
}
