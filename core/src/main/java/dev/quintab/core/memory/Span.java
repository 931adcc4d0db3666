package dev.quintab.core.memory;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodType;
import java.nio.Buffer;
import java.nio.ByteBuffer;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Contiguous memory, named as {@link Memory} names it. With a segment, the address is 0. A span
 * does not own its memory.
 */
public record Span(@Nullable Object segment, long address, long bytes) {

  private static final MethodHandle SLICE_OR_READ =
      Memory.SEGMENTS
          ? Jdk.foreign("MemorySegment", "asSlice", long.class, long.class)
              .asType(MethodType.methodType(Object.class, Object.class, long.class, long.class))
          : Jdk.unsafe("getLong", Object.class, long.class);

  /** All of a direct buffer. The caller keeps the buffer reachable. */
  public static Span of(ByteBuffer direct) {
    if (Memory.SEGMENTS) {
      MethodHandle ofBuffer = Jdk.foreign("MemorySegment", "ofBuffer", Buffer.class);
      return new Span(Jdk.call(ofBuffer, direct.duplicate().clear()), 0, direct.capacity());
    }
    Object field =
        Jdk.call(
            Jdk.unsafe("objectFieldOffset", java.lang.reflect.Field.class),
            Jdk.bufferField("address"));
    return new Span(null, (long) Jdk.call(SLICE_OR_READ, direct, field), direct.capacity());
  }

  /**
   * Returns a part of this span. A growth makes thousands of slices in one write, so this calls its
   * handle exactly.
   */
  public Span slice(long offset, long length) {
    Objects.checkFromIndexSize(offset, length, bytes);
    if (segment == null) {
      return new Span(null, address + offset, length);
    }
    try {
      return new Span((Object) SLICE_OR_READ.invokeExact(segment, offset, length), 0, length);
    } catch (Throwable e) {
      throw Jdk.unchecked(e);
    }
  }

  /** Where the span lies in the process's address space. */
  public long nativeAddress() {
    return segment == null
        ? address
        : (long) Jdk.call(Jdk.foreign("MemorySegment", "address"), segment);
  }

  public long getAcquire(long offset) {
    return Memory.getAcquire(segment, address + offset);
  }

  public void putRelease(long offset, long word) {
    Memory.putRelease(segment, address + offset, word);
  }

  public boolean compareAndSet(long offset, long expected, long word) {
    return Memory.compareAndSet(segment, address + offset, expected, word);
  }

  public void zero() {
    Memory.zero(segment, address, bytes);
  }
}
