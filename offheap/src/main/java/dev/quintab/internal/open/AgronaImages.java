package dev.quintab.internal.open;

import dev.quintab.core.memory.CacheLine;
import dev.quintab.core.memory.Span;
import dev.quintab.internal.file.Image;
import dev.quintab.internal.file.Mappings;
import java.lang.ref.Reference;
import java.lang.reflect.Field;
import java.nio.ByteBuffer;
import java.nio.MappedByteBuffer;
import java.util.Objects;
import org.agrona.UnsafeApi;
import org.agrona.concurrent.AtomicBuffer;

/** Takes a caller's Agrona buffer as an image. */
public final class AgronaImages {
  private static final String NAME = "the Agrona buffer";

  private static final AddressViews.Fields FIELDS =
      new AddressViews.Fields() {
        @Override
        public void putLong(Object target, Field field, long value) {
          UnsafeApi.putLong(target, UnsafeApi.objectFieldOffset(field), value);
        }

        @Override
        public void putInt(Object target, Field field, int value) {
          UnsafeApi.putInt(target, UnsafeApi.objectFieldOffset(field), value);
        }
      };

  private AgronaImages() {}

  public static Image of(AtomicBuffer buffer, boolean writable) {
    Objects.requireNonNull(buffer, "buffer");
    Libraries.requireAgronaFlag(AtomicBuffer.class.getModule());
    if (buffer.byteArray() != null) {
      throw new IllegalArgumentException(NAME + " is on the heap; wrap a direct or mapped buffer");
    }
    long address = buffer.addressOffset();
    if (CacheLine.padding(address) != 0) {
      throw new IllegalArgumentException(
          NAME
              + " is misaligned: it must start on a multiple of 64, but address%64="
              + (address & 63));
    }
    ByteBuffer wrapped = buffer.byteBuffer();
    if (writable && wrapped != null && wrapped.isReadOnly()) {
      throw new IllegalArgumentException(NAME + " is read only");
    }
    int length = buffer.capacity();
    if (wrapped == null) {
      return Image.of(
          NAME, "", AddressViews.span(address, length, FIELDS), Image.Disk.NONE, () -> {});
    }
    Span all = Span.of(wrapped);
    int offset = (int) (address - all.nativeAddress());
    MappedByteBuffer region = (MappedByteBuffer) wrapped.duplicate().clear().slice(offset, length);
    Image.Disk disk = Mappings.diskOf(region);
    return Image.of(
        NAME, "", all.slice(offset, length), disk, () -> Reference.reachabilityFence(wrapped));
  }
}
