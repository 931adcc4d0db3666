package dev.quintab.internal.memory;

import dev.quintab.core.memory.CacheLine;
import dev.quintab.core.memory.Jdk;
import dev.quintab.core.memory.Memory;
import dev.quintab.core.memory.Span;
import java.lang.invoke.MethodHandle;
import org.jspecify.annotations.Nullable;

/** Memory from the C heap. It does not count against {@code -XX:MaxDirectMemorySize}. */
public final class NativeAllocator implements Allocator {
  public static final Allocator INSTANCE = new NativeAllocator(null);

  /**
   * Two cache lines: processors fetch them in aligned pairs, and a blocked search reads them so.
   */
  public static final long ALIGNMENT = 2L * CacheLine.LENGTH;

  /** Null if each block has an arena of its own. */
  private final @Nullable SharedArena group;

  private NativeAllocator(@Nullable SharedArena group) {
    this.group = group;
  }

  @Override
  public Allocator forOneGroup() {
    return new NativeAllocator(new SharedArena());
  }

  @Override
  public Block allocate(long bytes) {
    Headroom.check(bytes);
    try {
      if (!Memory.SEGMENTS) {
        return Malloc.allocate(bytes);
      }
      SharedArena arena = group == null ? new SharedArena() : group;
      return HugePages.suit(bytes) ? HugePages.allocate(bytes, arena) : arena.allocate(bytes);
    } catch (OutOfMemoryError e) {
      throw Headroom.refused(bytes, e);
    }
  }

  /** Before JDK 22. */
  private static final class Malloc {
    private static final MethodHandle ALLOCATE = Jdk.unsafe("allocateMemory", long.class);
    private static final MethodHandle FREE = Jdk.unsafe("freeMemory", long.class);

    static Block allocate(long bytes) {
      try {
        long address = (long) ALLOCATE.invokeExact(bytes + ALIGNMENT);
        Span span = new Span(null, CacheLine.align(address, ALIGNMENT), bytes);
        span.zero();
        return new Block(span, () -> free(address));
      } catch (Throwable e) {
        throw Jdk.unchecked(e);
      }
    }

    private static void free(long address) {
      try {
        FREE.invokeExact(address);
      } catch (Throwable e) {
        throw Jdk.unchecked(e);
      }
    }
  }
}
