package dev.quintab.internal.index;

import dev.quintab.core.memory.Region;
import dev.quintab.core.memory.Span;
import dev.quintab.internal.memory.Allocator;
import dev.quintab.internal.memory.Block;
import dev.quintab.internal.memory.Lifetime;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** The memory of one line of tables, each grown from the last. Chunks pass from table to table. */
final class ChunkPool implements Region.Source {
  private final Allocator allocator;
  private final Lifetime lifetime;
  private final int chunkShift;
  private final LongConsumer beforeAllocating;
  private final List<Block> blocks = new ArrayList<>();
  private final Deque<Span> spares = new ArrayDeque<>();
  private volatile long bytes;

  private @Nullable Block zeros;

  ChunkPool(Allocator allocator, Lifetime lifetime, int chunkShift, LongConsumer beforeAllocating) {
    this.allocator = allocator.forOneGroup();
    this.lifetime = lifetime;
    this.chunkShift = chunkShift;
    this.beforeAllocating = beforeAllocating;
  }

  /** Allocates a region whole, in as few blocks as the allocator allows. */
  Region allocate(long length) {
    long longest = allocator.longestBlock();
    List<Span> spans = new ArrayList<>();
    for (long done = 0; done < length; done += longest) {
      spans.add(allocateBlock(Math.min(longest, length - done)));
    }
    return Region.of(spans, Long.numberOfTrailingZeros(longest));
  }

  @Override
  public Span zeros() {
    if (zeros == null) {
      zeros = lifetime.hold(ZeroChunk.share());
      blocks.add(zeros);
    }
    return zeros.span();
  }

  @Override
  public boolean supply(Region region, int chunk) {
    region.attach(chunk, take());
    return true;
  }

  private Span take() {
    Span spare = spares.poll();
    if (spare == null) {
      beforeAllocating.accept(1L << chunkShift);
      return allocateBlock(1L << chunkShift);
    }
    spare.zero();
    return spare;
  }

  /** Takes back a table's chunk. A short one, at the end of a block, lies idle. */
  void give(@Nullable Span chunk) {
    if (chunk != null && chunk.bytes() == 1L << chunkShift) {
      spares.push(chunk);
    }
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // Only the writer updates it.
  private Span allocateBlock(long length) {
    Block block = lifetime.hold(allocator.allocate(length));
    blocks.add(block);
    bytes += length;
    return block.span();
  }

  long bytes() {
    return bytes;
  }

  /** Frees all the memory, once no reader is in it. */
  void retire() {
    retireWith(List.of());
  }

  /** Frees other blocks too, with one wait for the readers. */
  void retireWith(List<Block> others) {
    blocks.addAll(others);
    lifetime.retire(blocks, false);
  }
}
