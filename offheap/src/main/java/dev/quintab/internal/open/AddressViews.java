package dev.quintab.internal.open;

import dev.quintab.core.memory.Jdk;
import dev.quintab.core.memory.Memory;
import dev.quintab.core.memory.Span;
import java.nio.ByteBuffer;

/**
 * Reaches memory that another library knows only by its address. From JDK 22 the JDK would warn of
 * making a segment from an address. So, with the access that the library has been granted already,
 * an empty direct buffer is pointed at the memory, and the segment is made from that.
 */
final class AddressViews {
  /** Stores to the fields of an object, through the library. */
  interface Fields {
    void putLong(Object target, java.lang.reflect.Field field, long value);

    void putInt(Object target, java.lang.reflect.Field field, int value);
  }

  private AddressViews() {}

  /** The span at an address. From JDK 22, it must be shorter than 2 GiB. */
  static Span span(long address, long bytes, Fields fields) {
    if (!Memory.SEGMENTS) {
      return new Span(null, address, bytes);
    }
    ByteBuffer view = ByteBuffer.allocateDirect(0).duplicate();
    fields.putLong(view, Jdk.bufferField("address"), address);
    fields.putInt(view, Jdk.bufferField("capacity"), Math.toIntExact(bytes));
    return Span.of(view);
  }
}
