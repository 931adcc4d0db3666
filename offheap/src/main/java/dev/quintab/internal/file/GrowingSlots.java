package dev.quintab.internal.file;

import dev.quintab.core.memory.Region;
import dev.quintab.core.memory.Span;
import dev.quintab.internal.format.GrowthMarks;
import dev.quintab.internal.format.Placement;
import dev.quintab.internal.image.Image;
import dev.quintab.internal.memory.Block;
import dev.quintab.internal.memory.NativeAllocator;
import dev.quintab.internal.memory.Resource;
import dev.quintab.internal.store.GrowthInTheWayException;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The regions of a growing file's two tables, chunk by chunk as a {@link Placement} has them. The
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
    Placement placement = found.placement();
    zeros = NativeAllocator.INSTANCE.allocate(placement.bytesOf(1));
    oldSlots = Region.sparse(found.oldBytes(), placement.chunkShift(), this);
    newSlots = Region.sparse(found.newBytes(), placement.chunkShift(), this);
    for (int chunk = 0; chunk < placement.kept(); chunk++) {
      attach(oldSlots, chunk, image, 0);
    }
    marks = found.with(placement.withFilled(newSlots.chunkCount()).withTail(0));
    follow(placement, image);
  }

  GrowthMarks marks() {
    return marks;
  }

  void setAllocator(IntConsumer writer) {
    allocator = writer;
  }

  /** Whether {@link #follow} can take a placement, with an image that need not be new. */
  boolean canFollow(Placement later, Image image) {
    Placement now = marks.placement();
    return later.generation() == now.generation()
        && later.chunkShift() == now.chunkShift()
        && marks.with(later).length() <= image.length();
  }

  /** Catches up with a later placement of the same growth. */
  void follow(Placement later, Image image) {
    Placement now = marks.placement();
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
  public void supply(Region region, int chunk) {
    if (region == oldSlots || allocator == null) {
      throw new GrowthInTheWayException();
    }
    allocator.accept(chunk);
  }

  @Override
  public void free() {
    zeros.free();
  }
}
