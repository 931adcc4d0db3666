package dev.quintab.internal.index;

import dev.quintab.core.layout.Capacities;
import dev.quintab.core.layout.SlotLayout;
import dev.quintab.core.layout.StateLayout;
import dev.quintab.core.layout.TableState;
import dev.quintab.core.memory.CacheLine;
import dev.quintab.core.memory.Region;
import dev.quintab.core.memory.Span;
import dev.quintab.core.probing.Loader;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.memory.Allocator;
import dev.quintab.internal.memory.Block;
import dev.quintab.internal.memory.Lifetime;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Native memory as the storage of a table. A large table hands its chunks on as it grows. */
final class MemoryStorage implements ResizableStorage {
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
  private final Lifetime lifetime;
  private final Allocator allocator;
  private final int chunkShift;
  private final long chunkBytes;

  /**
   * The table state's memory. A growth keeps it, and a rebuild, which may change the codes, does
   * not.
   */
  private Block stateBlock;

  private volatile ChunkPool pool;

  /** The memory of a table too small to hand on, while it is being moved. */
  private volatile @Nullable ChunkPool oldPool;

  MemoryStorage(Settings settings, CurrentTable current, Allocator allocator) {
    this.settings = settings;
    this.current = current;
    this.lifetime = current.lifetime();
    this.allocator = allocator;
    this.chunkShift = settings.chunkShift - (settings.compact ? COMPACT_CHUNK_SHIFT : 0);
    this.chunkBytes = 1L << chunkShift;
    try {
      TableSpec spec = settings.newSpecInMemory();
      settings.checkBytes(bytesOf(spec));
      stateBlock = lifetime.hold(allocator.allocate(StateLayout.LENGTH));
      pool = newPool();
      TableState state = TableState.inMemory(stateBlock.span(), current.gate());
      current.setMaxLoad(spec.maxLoad());
      Table first = spec.over(pool.allocate(spec.tableBytes()), state, 0);
      first.setHashChanges(Long.hashCode(spec.coding().word()));
      current.install(first);
    } catch (RuntimeException | Error e) {
      lifetime.close();
      throw e;
    }
  }

  @Override
  public boolean beginGrowth(TableSpec next) {
    Table table = current.table();
    Region slots;
    if (handsOnChunks(next)) {
      if (!table.region().isSparse()) {
        Region chunks = table.region().split(chunkShift, pool);
        current.install(current.spec().over(chunks, table.state(), table.generation()));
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
    Table successor = next.over(slots, table.state(), table.generation() + 1);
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
    long room = settings.byteLimit() - StateLayout.LENGTH - table.coding().bytesFor(wanted);
    return 3 * layout().tableBytes(wanted) > room
        ? Math.max(wanted, layout().slotsIn(room))
        : wanted;
  }

  private boolean isLimitTight() {
    return settings.byteLimit() < TIGHT_CHUNKS * chunkBytes;
  }

  private boolean growsInChunks() {
    return current.spec().tableBytes() >= chunkBytes && !isLimitTight();
  }

  private boolean handsOnChunks(TableSpec next) {
    return growsInChunks() && next.tableBytes() > chunkBytes;
  }

  /** Rounds down to whole chunks, unless so few slots would each be longer. */
  @Override
  public long roundDown(long capacity) {
    long inChunks = layout().slotsIn(layout().tableBytes(capacity) & -chunkBytes);
    boolean suits = growsInChunks() && layout().slotBytes(inChunks) == layout().slotBytes(capacity);
    return Capacities.roundDown(suits ? inChunks : capacity);
  }

  @Override
  public long bytesToGrow(TableSpec next) {
    if (!handsOnChunks(next)) {
      return StateLayout.LENGTH + next.bytes() + pool.bytes();
    }
    // With shorter slots, the new table may be the smaller one.
    long larger = Math.max(inWholeChunks(next), current.spec().tableBytes());
    long beside = Math.min(pool.bytes() + chunkBytes, EXTRA_CHUNKS * chunkBytes);
    return StateLayout.LENGTH + next.coding().bytesFor(next.capacity()) + larger + beside;
  }

  private long inWholeChunks(TableSpec spec) {
    return CacheLine.align(spec.tableBytes(), chunkBytes);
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
  public @Nullable SlotLayout rebuild(TableSpec spec) {
    Block freshState = lifetime.hold(allocator.allocate(StateLayout.LENGTH));
    ChunkPool fresh = newPool();
    try {
      TableState state = TableState.inMemory(freshState.span(), current.gate());
      Table next = spec.over(fresh.allocate(spec.tableBytes()), state, 0);
      Loader loader = new Loader(next);
      current.forEachEntry(loader::put);
      if (loader.neededLayout() != null) {
        return loader.neededLayout();
      }
      loader.continueCounts(current.table().totals().keyChanges(), 0);
      ChunkPool lastPool = pool;
      Block lastState = stateBlock;
      // From here on, an error must leave the new table its memory.
      pool = fresh;
      stateBlock = freshState;
      current.install(next);
      lastPool.retireWith(List.of(lastState));
      retireOldPool();
      return null;
    } finally {
      if (pool != fresh) {
        fresh.retireWith(List.of(freshState));
      }
    }
  }

  private ChunkPool newPool() {
    return new ChunkPool(
        allocator, lifetime, chunkShift, more -> settings.checkBytes(bytes() + more));
  }

  @Override
  public long bytesToRebuild(TableSpec spec) {
    return bytes() + bytesOf(spec);
  }

  @Override
  public long bytesOf(TableSpec spec) {
    return StateLayout.LENGTH + spec.bytes();
  }

  @Override
  public long bytes() {
    Table table = current.published();
    ChunkPool old = oldPool;
    return StateLayout.LENGTH + table.hashBytes() + pool.bytes() + (old == null ? 0 : old.bytes());
  }
}
