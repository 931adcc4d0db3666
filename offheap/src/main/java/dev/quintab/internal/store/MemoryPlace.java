package dev.quintab.internal.store;

import dev.quintab.core.layout.Capacities;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.layout.LedgerLayout;
import dev.quintab.core.layout.SlotLayout;
import dev.quintab.core.memory.CacheLine;
import dev.quintab.core.memory.Region;
import dev.quintab.core.memory.Span;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.lifetime.HeldResources;
import dev.quintab.internal.memory.Allocator;
import dev.quintab.internal.memory.Block;
import dev.quintab.internal.settings.Settings;
import dev.quintab.internal.settings.Shape;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Native memory as the place of a table. A large table hands its chunks on as it grows. */
final class MemoryPlace implements ResizablePlace {
  /**
   * The most that growth holds beside the new table: idle and spare chunks, and the sweep's lag.
   */
  private static final int EXTRA_CHUNKS = 4;

  /** A table of this many chunks, with the extra ones, is under 33 bytes for a million entries. */
  private static final int DOUBLING_CHUNKS = 26;

  /** Under a limit of fewer chunks, the extra ones would take too much of it. */
  private static final int TIGHT_CHUNKS = 16;

  /**
   * A compact table has half the bytes or less, and grows by half as much, so its chunks are a
   * quarter.
   */
  private static final int COMPACT_CHUNK_SHIFT = 2;

  private final Settings settings;
  private final CurrentTable current;
  private final HeldResources resources;
  private final Allocator allocator;
  private final int chunkShift;
  private final long chunkBytes;

  /**
   * The ledger's memory. A growth keeps it, and a rebuild, which may change the codes, does not.
   */
  private Block ledgerBlock;

  private volatile ChunkPool pool;

  /** The memory of a table too small to hand on, while it is being moved. */
  private volatile @Nullable ChunkPool oldPool;

  MemoryPlace(Settings settings, CurrentTable current, Allocator allocator) {
    this.settings = settings;
    this.current = current;
    this.resources = current.resources();
    this.allocator = allocator;
    this.chunkShift = settings.chunkShift() - (settings.compact() ? COMPACT_CHUNK_SHIFT : 0);
    this.chunkBytes = 1L << chunkShift;
    try {
      Shape shape = settings.newShapeInMemory();
      settings.checkBytes(bytesOf(shape));
      ledgerBlock = resources.hold(allocator.allocate(LedgerLayout.LENGTH));
      pool = newPool();
      Ledger ledger = Ledger.inMemory(ledgerBlock.span());
      current.setMaxLoad(shape.maxLoad());
      Table first = shape.over(pool.allocate(shape.tableBytes()), ledger, 0);
      first.startHashChanges(Long.hashCode(shape.coding().word()));
      current.install(first);
    } catch (RuntimeException | Error e) {
      resources.close();
      throw e;
    }
  }

  @Override
  public boolean beginGrowth(Shape next) {
    Table table = current.table();
    Region slots;
    if (handsOnChunks(next)) {
      if (!table.region().isSparse()) {
        Region chunks = table.region().split(chunkShift, pool);
        current.install(current.shape().over(chunks, table.ledger(), table.generation()));
      }
      slots = Region.sparse(inWholeChunks(next), chunkShift, pool);
    } else {
      ChunkPool fresh = newPool();
      try {
        slots = fresh.allocate(next.tableBytes());
      } catch (RuntimeException | Error e) {
        fresh.retire();
        throw e;
      }
      oldPool = pool;
      pool = fresh;
    }
    Table successor = next.over(slots, table.ledger(), table.generation() + 1);
    current.table().lowerBoundary(table.capacity(), successor);
    return true;
  }

  @Override
  public void takeChunk(int chunk, @Nullable Span memory) {
    pool.give(memory);
  }

  @Override
  public void endGrowth() {
    current.install(CurrentTable.successorOf(current.table()));
    retireOldPool();
  }

  private SlotLayout layout() {
    return current.table().slots().layout();
  }

  @Override
  public long wantedCapacity() {
    Table table = current.table();
    long capacity = table.capacity();
    long doubled = Math.min(2 * capacity, layout().slotsIn(DOUBLING_CHUNKS * chunkBytes));
    long extra = EXTRA_CHUNKS * chunkBytes / layout().slotBytes(capacity);
    long wanted = Math.max(doubled, layout().grown(capacity) - extra);
    if (!isLimitTight()) {
      return wanted;
    }
    // Old and new table must both fit. So the last growth starts from a third of the room at most.
    long room = settings.byteLimit() - LedgerLayout.LENGTH - table.coding().bytesFor(wanted);
    return 3 * layout().tableBytes(wanted) > room
        ? Math.max(wanted, layout().slotsIn(room))
        : wanted;
  }

  private boolean isLimitTight() {
    return settings.byteLimit() < TIGHT_CHUNKS * chunkBytes;
  }

  private boolean growsInChunks() {
    return current.shape().tableBytes() >= chunkBytes && !isLimitTight();
  }

  private boolean handsOnChunks(Shape next) {
    return growsInChunks() && next.tableBytes() > chunkBytes;
  }

  /** To whole chunks, unless so few slots would each be longer. */
  @Override
  public long roundDown(long capacity) {
    long inChunks = layout().slotsIn(layout().tableBytes(capacity) & -chunkBytes);
    boolean suits = growsInChunks() && layout().slotBytes(inChunks) == layout().slotBytes(capacity);
    return Capacities.roundDown(suits ? inChunks : capacity);
  }

  @Override
  public long bytesToGrow(Shape next) {
    if (!handsOnChunks(next)) {
      return LedgerLayout.LENGTH + next.bytes() + pool.bytes();
    }
    // With shorter slots, the new table may be the smaller one.
    long larger = Math.max(inWholeChunks(next), current.shape().tableBytes());
    long beside = Math.min(pool.bytes() + chunkBytes, EXTRA_CHUNKS * chunkBytes);
    return LedgerLayout.LENGTH + next.coding().bytesFor(next.capacity()) + larger + beside;
  }

  private long inWholeChunks(Shape shape) {
    return CacheLine.align(shape.tableBytes(), chunkBytes);
  }

  private void retireOldPool() {
    ChunkPool old = oldPool;
    oldPool = null;
    if (old != null) {
      old.retire();
    }
  }

  @Override
  public long bytesForSlots() {
    return pool.bytes();
  }

  @Override
  public void rebuild(Shape shape) {
    Ledger old = current.table().ledger();
    Block freshLedger = resources.hold(allocator.allocate(LedgerLayout.LENGTH));
    ChunkPool fresh = newPool();
    Table next;
    try {
      next = shape.over(fresh.allocate(shape.tableBytes()), Ledger.inMemory(freshLedger.span()), 0);
      current.forEachEntry(next::add);
      // The new ledger would not know of a second writer that came meanwhile.
      if (old.hasCollided()) {
        throw old.collision();
      }
    } catch (RuntimeException | Error e) {
      fresh.retireWith(List.of(freshLedger));
      throw e;
    }
    next.ledger().restart(next.ledger().size(), 0, old.keyChanges());
    current.install(next);
    pool.retireWith(List.of(ledgerBlock));
    pool = fresh;
    ledgerBlock = freshLedger;
    retireOldPool();
  }

  private ChunkPool newPool() {
    return new ChunkPool(
        allocator, resources, chunkShift, more -> settings.checkBytes(bytes() + more));
  }

  @Override
  public long bytesToRebuild(Shape shape) {
    return bytes() + bytesOf(shape);
  }

  @Override
  public long bytesOf(Shape shape) {
    return LedgerLayout.LENGTH + shape.bytes();
  }

  @Override
  public long bytes() {
    Table table = current.published();
    ChunkPool old = oldPool;
    return LedgerLayout.LENGTH + table.hashBytes() + pool.bytes() + (old == null ? 0 : old.bytes());
  }
}
