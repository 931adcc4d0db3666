package dev.quintab.internal.file;

import dev.quintab.core.memory.Region;
import dev.quintab.core.memory.Span;
import dev.quintab.internal.memory.Block;
import dev.quintab.internal.memory.NativeAllocator;
import dev.quintab.internal.memory.Resource;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The regions of a growing file's two tables, chunk by chunk as a {@link ChunkMap} has them. The
 * writer and each reader have their own, and bring them up to date in the same way.
 */
public final class GrowingSlots implements Region.Source, Resource {
  final Region oldSlots;
  final Region newSlots;

  private final Block zeros;
  private volatile GrowthMarks marks;

  /** Only the writer claims chunks. */
  private @Nullable IntConsumer allocator;

  GrowingSlots(Image image, GrowthMarks found) {
    ChunkMap chunkMap = found.chunkMap();
    zeros = NativeAllocator.INSTANCE.allocate(chunkMap.bytesOf(1));
    oldSlots = Region.sparse(found.oldBytes(), chunkMap.chunkShift(), this);
    newSlots = Region.sparse(found.newBytes(), chunkMap.chunkShift(), this);
    for (int chunk = 0; chunk < chunkMap.kept(); chunk++) {
      attach(oldSlots, chunk, image, 0);
    }
    marks = found.with(chunkMap.withFilled(newSlots.chunkCount()).withTail(0));
    follow(chunkMap, image);
  }

  GrowthMarks marks() {
    return marks;
  }

  void setAllocator(IntConsumer writer) {
    allocator = writer;
  }

  /** Whether {@link #follow} can take a chunk map, with an image that need not be new. */
  public boolean canFollow(ChunkMap later, Image image) {
    ChunkMap now = marks.chunkMap();
    return later.generation() == now.generation()
        && later.chunkShift() == now.chunkShift()
        && marks.with(later).length() <= image.length();
  }

  /** Catches up with a later chunk map of the same growth. */
  public void follow(ChunkMap later, Image image) {
    ChunkMap now = marks.chunkMap();
    for (int chunk = later.kept(); chunk < now.kept(); chunk++) {
      oldSlots.vacate(chunk);
    }
    for (int chunk = later.filled(); chunk < now.filled(); chunk++) {
      attach(newSlots, chunk, image, 0);
    }
    for (int chunk = now.tail(); chunk < later.tail(); chunk++) {
      attach(newSlots, chunk, image, marks.tailStart());
    }
    marks = marks.with(later);
  }

  private static void attach(Region slots, int chunk, Image image, long start) {
    long offset = chunk * slots.chunkBytes();
    long length = Math.min(slots.chunkBytes(), slots.bytes() - offset);
    slots.attach(chunk, image.body().slice(start + offset, length));
  }

  @Override
  public Span zeros() {
    return zeros.span();
  }

  @Override
  public boolean supply(Region region, int chunk) {
    if (region == oldSlots || allocator == null) {
      return false;
    }
    allocator.accept(chunk);
    return true;
  }

  @Override
  public void free() {
    zeros.free();
  }
}
