package dev.quintab.internal.open;

import dev.quintab.core.memory.CacheLine;
import dev.quintab.core.memory.Span;
import dev.quintab.internal.file.Image;
import dev.quintab.internal.memory.Allocator;
import dev.quintab.internal.memory.Block;
import dev.quintab.internal.memory.Headroom;
import dev.quintab.internal.memory.NativeAllocator;
import java.io.RandomAccessFile;
import java.lang.reflect.Field;
import java.nio.ByteBuffer;
import java.util.Objects;
import net.openhft.chronicle.bytes.Bytes;
import net.openhft.chronicle.bytes.BytesStore;
import net.openhft.chronicle.bytes.MappedBytes;
import net.openhft.chronicle.core.OS;
import net.openhft.chronicle.core.io.ReferenceOwner;

/** Memory from Chronicle Bytes. Only this class and its callers' signatures name that library. */
public final class ChronicleMemory implements Allocator {
  private static final String NAME = "the Chronicle Bytes store";

  private static final AddressViews.Fields FIELDS =
      new AddressViews.Fields() {
        @Override
        public void putLong(Object target, Field field, long value) {
          OS.memory().writeLong(target, OS.memory().objectFieldOffset(field), value);
        }

        @Override
        public void putInt(Object target, Field field, int value) {
          OS.memory().writeInt(target, OS.memory().objectFieldOffset(field), value);
        }
      };

  ChronicleMemory() {}

  @Override
  public Block allocate(long bytes) {
    Headroom.check(bytes);
    BytesStore<?, ?> store;
    try {
      store = BytesStore.lazyNativeBytesStoreWithFixedCapacity(bytes + NativeAllocator.ALIGNMENT);
    } catch (OutOfMemoryError | AssertionError e) {
      throw Headroom.refused(bytes, e);
    }
    long address = CacheLine.align(store.addressForWrite(0), NativeAllocator.ALIGNMENT);
    Span span = AddressViews.span(address, bytes, FIELDS);
    span.zero();
    return new Block(span, store::releaseLast);
  }

  @Override
  public long longestBlock() {
    return 1L << 30;
  }

  /** Takes a caller's store as an image, and reserves it until the image is freed. */
  public static Image image(BytesStore<?, ?> store, boolean writable) {
    Objects.requireNonNull(store, "store");
    Libraries.requireChronicleFlags(BytesStore.class.getModule());
    refuseUnfit(store, writable);
    long start = store.start();
    long address = store.addressForRead(start);
    long padding = CacheLine.padding(address);
    // A native store's capacity may be a promise; its real capacity is what has been allocated.
    long length = Math.min(store.capacity(), store.realCapacity()) - start - padding;
    Image.Disk disk = Image.Disk.NONE;
    if (store instanceof MappedBytes mapped) {
      // Chronicle only logs a failed msync, so the file is forced through the JDK.
      RandomAccessFile file = mapped.mappedFile().raf();
      disk = () -> file.getFD().sync();
    }
    ReferenceOwner owner = ReferenceOwner.temporary("quintab");
    Image image =
        Image.of(
            NAME,
            "",
            length,
            (offset, bytes) -> AddressViews.span(address + padding + offset, bytes, FIELDS),
            disk,
            () -> store.release(owner));
    store.reserve(owner);
    return image;
  }

  private static void refuseUnfit(BytesStore<?, ?> store, boolean writable) {
    String fault = null;
    if (store.refCount() <= 0) {
      fault = "has been released";
    } else if (!store.isDirectMemory()) {
      fault = "is on the heap; use a native or mapped store";
    } else if (store instanceof MappedBytes mapped) {
      if (mapped.mappedFile().chunkSize() < mapped.capacity()) {
        fault = "is mapped in chunks; use MappedBytes.singleMappedBytes";
      } else if (writable && mapped.isBackingFileReadOnly()) {
        fault = "is read only";
      }
    } else if (store instanceof Bytes<?> bytes && bytes.isElastic()) {
      fault = "is elastic, so its memory may move; use a store of fixed capacity";
    } else if (writable
        && (!store.readWrite()
            || (store.underlyingObject() instanceof ByteBuffer b && b.isReadOnly()))) {
      fault = "is read only";
    }
    if (fault != null) {
      throw new IllegalArgumentException(NAME + " " + fault);
    }
  }
}
