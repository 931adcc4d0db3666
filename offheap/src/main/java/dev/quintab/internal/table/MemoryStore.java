package dev.quintab.internal.table;

import dev.quintab.core.layout.Capacities;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.layout.SlotLayout;
import dev.quintab.core.layout.SlotTooNarrowException;
import dev.quintab.core.memory.Region;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.memory.Allocator;
import dev.quintab.internal.memory.Block;
import java.util.List;
import org.agrona.BitUtil;
import org.jspecify.annotations.Nullable;

/** An index's table in native memory. It grows a step at each write: see {@link Growth}. */
public final class MemoryStore extends Store {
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

  private @Nullable Growth growth;

  public MemoryStore(Settings settings, Allocator allocator) {
    super(settings);
    this.allocator = allocator;
    this.chunkShift = settings.chunkShift() - (settings.compact() ? COMPACT_CHUNK_SHIFT : 0);
    this.chunkBytes = 1L << chunkShift;
    try {
      Shape shape = settings.newShapeInMemory();
      checkRoom(shape);
      ledgerBlock = holdings.hold(allocator.allocate(Ledger.LENGTH));
      pool = newPool();
      Ledger ledger = Ledger.inMemory(ledgerBlock.span());
      install(shape.over(pool.allocate(shape.tableBytes()), ledger, 0), shape.maxLoad());
    } catch (RuntimeException | Error e) {
      holdings.close();
      throw e;
    }
  }

  @Override
  protected void grow() {
    finishGrowth();
    Shape next = grownShape(wantedCapacity(), this::roundDown, this::peakBytes);
    Ledger ledger = table.ledger();
    Region slots;
    if (handsOnChunks(next)) {
      if (!table.region().isSparse()) {
        Region chunks = table.region().split(chunkShift, pool);
        install(shape().over(chunks, ledger, table.generation()), next.maxLoad());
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
    Table target = next.over(slots, ledger, table.generation() + 1);
    growth = new Growth(table, target, oldPool == null ? pool : null, next.maxLoad());
    limit = next.maxEntries();
  }

  private SlotLayout layout() {
    return table.slots().layout();
  }

  private long wantedCapacity() {
    long capacity = table.capacity();
    long doubled = Math.min(2 * capacity, layout().slotsIn(DOUBLING_CHUNKS * chunkBytes));
    long extra = EXTRA_CHUNKS * chunkBytes / layout().slotBytes(capacity);
    long wanted = Math.max(doubled, layout().grown(capacity) - extra);
    if (!isLimitTight()) {
      return wanted;
    }
    // Old and new table must both fit. So the last growth starts from a third of the room at most.
    long room = settings.byteLimit() - Ledger.LENGTH - table.coding().bytesFor(wanted);
    return 3 * layout().tableBytes(wanted) > room
        ? Math.max(wanted, layout().slotsIn(room))
        : wanted;
  }

  private boolean isLimitTight() {
    return settings.byteLimit() < TIGHT_CHUNKS * chunkBytes;
  }

  private boolean growsInChunks() {
    return layout().tableBytes(table.capacity()) >= chunkBytes && !isLimitTight();
  }

  private boolean handsOnChunks(Shape next) {
    return growsInChunks() && next.tableBytes() > chunkBytes;
  }

  /** To whole chunks, unless so few slots would each be longer. */
  private long roundDown(long capacity) {
    long inChunks = layout().slotsIn(layout().tableBytes(capacity) & -chunkBytes);
    boolean suits = growsInChunks() && layout().slotBytes(inChunks) == layout().slotBytes(capacity);
    return Capacities.roundDown(suits ? inChunks : capacity);
  }

  private long peakBytes(Shape next) {
    if (!handsOnChunks(next)) {
      return Ledger.LENGTH + next.bytes() + pool.bytes();
    }
    // With shorter slots, the new table may be the smaller one.
    long larger = Math.max(inWholeChunks(next), layout().tableBytes(table.capacity()));
    long beside = Math.min(pool.bytes() + chunkBytes, EXTRA_CHUNKS * chunkBytes);
    return Ledger.LENGTH + next.coding().bytesFor(next.capacity()) + larger + beside;
  }

  private long inWholeChunks(Shape shape) {
    return BitUtil.align(shape.tableBytes(), chunkBytes);
  }

  @Override
  protected void beforeWrite() {
    Growth current = growth;
    try {
      if (current != null && current.step()) {
        install(current.target(), shape().maxLoad());
        endGrowth();
      }
    } catch (SlotTooNarrowException e) {
      rebuildWithinLimit(shape().withCapacity(newestCapacity()).widenedFor(e));
    }
  }

  @Override
  protected void finishGrowth() {
    while (growth != null) {
      beforeWrite();
    }
  }

  private void endGrowth() {
    ChunkPool old = oldPool;
    growth = null;
    oldPool = null;
    if (old != null) {
      old.retire();
    }
  }

  @Override
  protected long heldForSlots() {
    return pool.bytes();
  }

  @Override
  protected void rebuild(Shape shape) {
    Block freshLedger = holdings.hold(allocator.allocate(Ledger.LENGTH));
    ChunkPool fresh = newPool();
    Table next;
    try {
      next = shape.over(fresh.allocate(shape.tableBytes()), Ledger.inMemory(freshLedger.span()), 0);
      forEachEntry(next::add);
      // The new ledger would not know of a second writer that came meanwhile.
      checkIntact();
    } catch (SlotTooNarrowException e) {
      fresh.retireWith(List.of(freshLedger));
      rebuildWithinLimit(shape.widenedFor(e));
      return;
    } catch (RuntimeException | Error e) {
      fresh.retireWith(List.of(freshLedger));
      throw e;
    }
    next.ledger().restart(next.ledger().size(), 0, table.ledger().turnover());
    install(next, shape.maxLoad());
    pool.retireWith(List.of(ledgerBlock));
    pool = fresh;
    ledgerBlock = freshLedger;
    endGrowth();
  }

  private ChunkPool newPool() {
    return new ChunkPool(
        allocator, holdings, chunkShift, more -> settings.checkBytes(bytes() + more));
  }

  @Override
  protected long bytesToRebuild(Shape shape) {
    return bytes() + Ledger.LENGTH + shape.bytes();
  }

  @Override
  protected void checkRoom(Shape shape) {
    settings.checkBytes(Ledger.LENGTH + shape.bytes());
  }

  @Override
  public long bytes() {
    Table current = published();
    ChunkPool old = oldPool;
    return Ledger.LENGTH + current.hashBytes() + pool.bytes() + (old == null ? 0 : old.bytes());
  }
}
