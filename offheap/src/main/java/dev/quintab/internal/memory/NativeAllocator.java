package dev.quintab.internal.memory;

import dev.quintab.core.layout.SlotLayout;
import dev.quintab.core.memory.Jdk;
import dev.quintab.core.memory.Memory;
import dev.quintab.core.memory.Span;
import java.lang.invoke.MethodHandle;

/** Memory from the C heap. It does not count against {@code -XX:MaxDirectMemorySize}. */
public final class NativeAllocator implements Allocator {
  public static final Allocator INSTANCE = new NativeAllocator();

  /**
   * Two cache lines: processors fetch them in aligned pairs, and a blocked search reads them so.
   */
  static final long ALIGNMENT = 2L * SlotLayout.LINE_LENGTH;

  private NativeAllocator() {}

  @Override
  public Block allocate(long bytes) {
    Headroom.check(bytes);
    try {
      if (!Memory.SEGMENTS) {
        return Malloc.allocate(bytes);
      }
      return HugePages.suit(bytes) ? HugePages.allocate(bytes) : Arenas.allocate(bytes);
    } catch (OutOfMemoryError e) {
      throw Headroom.refused(bytes, e);
    }
  }

  /** Before JDK 22. */
  private static final class Malloc {
    private static final MethodHandle ALLOCATE = Jdk.unsafe("allocateMemory", long.class);
    private static final MethodHandle FREE = Jdk.unsafe("freeMemory", long.class);

    static Block allocate(long bytes) {
      long address = (long) Jdk.call(ALLOCATE, bytes + ALIGNMENT);
      Span span = new Span(null, org.agrona.BitUtil.align(address, ALIGNMENT), bytes);
      span.zero();
      return new Block(span, () -> Jdk.call(FREE, address));
    }
  }
}
