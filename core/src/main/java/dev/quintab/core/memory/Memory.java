package dev.quintab.core.memory;

import static java.lang.invoke.MethodType.methodType;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The seam between JDKs for loads and stores. A location is a segment and an address.
 *
 * <p>From JDK 22 the segment is a {@code MemorySegment} and the address an offset in it; the JDK
 * checks bounds and liveness. Before, the segment is null and the address is absolute and goes to
 * {@code sun.misc.Unsafe} unchecked. Constant method handles reach both from code built for 17, and
 * the JIT compiles them to plain loads and stores. Neither draws a warning where it is used.
 */
public final class Memory {
  /** Whether this JDK has the final {@code java.lang.foreign} API. */
  public static final boolean SEGMENTS = Runtime.version().feature() >= 22;

  /** The exact class of native segments. Casting to it spares each access a virtual call. */
  private static final Class<?> SEGMENT_CLASS;

  private static final MethodHandle GET;
  private static final MethodHandle PUT;
  private static final MethodHandle GET_FIRST;
  private static final MethodHandle GET_SECOND;
  private static final MethodHandle PUT_FIRST;
  private static final MethodHandle PUT_SECOND;
  private static final MethodHandle SWAP;
  private static final MethodHandle ZERO;
  private static final MethodHandle READ;
  private static final MethodHandle WRITE;

  /** Before JDK 22: loads a word of an array, by its offset from the array's start. */
  private static final MethodHandle GET_ON_HEAP;

  private static final long FIRST_ELEMENT;
  private static final long FIRST_BYTE;

  /** What to add to a pair's address for its second word. A segment's handle adds that itself. */
  private static final long SECOND = SEGMENTS ? 0 : Long.BYTES;

  /** Zeroing goes in steps, since the JVM cannot reach a safepoint during one. */
  private static final int ZERO_STEP = 1 << 14;

  static {
    if (ByteOrder.nativeOrder() != ByteOrder.LITTLE_ENDIAN) {
      throw new UnsupportedOperationException("Quintab needs a little-endian processor");
    }
    MethodType get = methodType(long.class, Object.class, long.class);
    MethodType put = methodType(void.class, Object.class, long.class, long.class);
    MethodType swap = methodType(boolean.class, Object.class, long.class, long.class, long.class);
    MethodType read =
        methodType(void.class, Object.class, long.class, Object.class, long.class, long.class);
    Object zeroWords = new long[ZERO_STEP / Long.BYTES];

    if (SEGMENTS) {
      SEGMENT_CLASS = Jdk.constant("MemorySegment", "NULL").getClass();
      GET = access("JAVA_LONG_UNALIGNED", VarHandle.AccessMode.GET).asType(get);
      PUT = access("JAVA_LONG_UNALIGNED", VarHandle.AccessMode.SET).asType(put);
      VarHandle first = wordOfPair(0);
      VarHandle second = wordOfPair(1);
      GET_FIRST = first.toMethodHandle(VarHandle.AccessMode.GET).asType(get);
      GET_SECOND = second.toMethodHandle(VarHandle.AccessMode.GET).asType(get);
      PUT_FIRST = first.toMethodHandle(VarHandle.AccessMode.SET).asType(put);
      PUT_SECOND = second.toMethodHandle(VarHandle.AccessMode.SET).asType(put);
      SWAP = access("JAVA_LONG", VarHandle.AccessMode.COMPARE_AND_SET).asType(swap);
      // A copy of zeros, since filling a part of a segment would allocate a slice.
      Class<?> type = Jdk.type("MemorySegment");
      Object zeros = Jdk.call(Jdk.foreign("MemorySegment", "ofArray", long[].class), zeroWords);
      MethodHandle copy =
          Jdk.foreign("MemorySegment", "copy", type, long.class, type, long.class, long.class);
      ZERO = MethodHandles.insertArguments(copy, 0, zeros, 0L).asType(put);
      MethodHandle toArray =
          Jdk.foreign(
              "MemorySegment",
              "copy",
              type,
              Jdk.type("ValueLayout"),
              long.class,
              Object.class,
              int.class,
              int.class);
      READ =
          MethodHandles.explicitCastArguments(
              MethodHandles.insertArguments(toArray, 1, Jdk.constant("ValueLayout", "JAVA_BYTE")),
              read);
      MethodHandle fromArray =
          Jdk.foreign(
              "MemorySegment",
              "copy",
              Object.class,
              int.class,
              type,
              Jdk.type("ValueLayout"),
              long.class,
              int.class);
      WRITE =
          MethodHandles.explicitCastArguments(
              MethodHandles.insertArguments(fromArray, 3, Jdk.constant("ValueLayout", "JAVA_BYTE")),
              read);
      GET_ON_HEAP = GET;
      FIRST_ELEMENT = FIRST_BYTE = 0;
    } else {
      SEGMENT_CLASS = Object.class;
      GET = MethodHandles.dropArguments(Jdk.unsafe("getLong", long.class), 0, Object.class);
      PUT =
          MethodHandles.dropArguments(
              Jdk.unsafe("putLong", long.class, long.class), 0, Object.class);
      GET_FIRST = GET_SECOND = GET;
      PUT_FIRST = PUT_SECOND = PUT;
      SWAP = Jdk.unsafe("compareAndSwapLong", swap.parameterArray());
      // A copy of zeros here too, since setMemory stores one word at a time.
      FIRST_ELEMENT = (int) Jdk.call(Jdk.unsafe("arrayBaseOffset", Class.class), long[].class);
      MethodHandle copy =
          Jdk.unsafe("copyMemory", Object.class, long.class, Object.class, long.class, long.class);
      ZERO = MethodHandles.insertArguments(copy, 0, zeroWords, FIRST_ELEMENT);
      READ = WRITE = copy;
      FIRST_BYTE = (int) Jdk.call(Jdk.unsafe("arrayBaseOffset", Class.class), byte[].class);
      GET_ON_HEAP = Jdk.unsafe("getLong", Object.class, long.class);
    }
  }

  private Memory() {}

  private static MethodHandle access(String layout, VarHandle.AccessMode mode) {
    MethodHandle varHandle = Jdk.foreign("ValueLayout", "varHandle");
    return ((VarHandle) Jdk.call(varHandle, Jdk.constant("ValueLayout", layout)))
        .toMethodHandle(mode);
  }

  private static VarHandle wordOfPair(long index) {
    Class<?> step = Jdk.type("MemoryLayout$PathElement");
    Object pair =
        Jdk.call(
            Jdk.foreign("MemoryLayout", "sequenceLayout", long.class, Jdk.type("MemoryLayout")),
            2L,
            Jdk.constant("ValueLayout", "JAVA_LONG_UNALIGNED"));
    Object word = Jdk.call(Jdk.method(step, "sequenceElement", long.class), index);
    return (VarHandle)
        Jdk.call(Jdk.foreign("MemoryLayout", "varHandle", step.arrayType()), pair, word);
  }

  /** Loads the first word of a pair. From JDK 23, the two words share one check of bounds. */
  public static long getFirst(@Nullable Object segment, long pair) {
    try {
      return (long) GET_FIRST.invokeExact((Object) SEGMENT_CLASS.cast(segment), pair);
    } catch (Throwable e) {
      throw Jdk.unchecked(e);
    }
  }

  public static long getSecond(@Nullable Object segment, long pair) {
    try {
      return (long) GET_SECOND.invokeExact((Object) SEGMENT_CLASS.cast(segment), pair + SECOND);
    } catch (Throwable e) {
      throw Jdk.unchecked(e);
    }
  }

  /** Stores a pair of words, with no ordering. */
  public static void putPair(@Nullable Object segment, long pair, long first, long second) {
    try {
      Object exact = SEGMENT_CLASS.cast(segment);
      PUT_SECOND.invokeExact(exact, pair + SECOND, second);
      PUT_FIRST.invokeExact(exact, pair, first);
    } catch (Throwable e) {
      throw Jdk.unchecked(e);
    }
  }

  /** Loads a word, with no ordering. It may tear unless it is aligned. */
  public static long get(@Nullable Object segment, long address) {
    try {
      return (long) GET.invokeExact((Object) SEGMENT_CLASS.cast(segment), address);
    } catch (Throwable e) {
      throw Jdk.unchecked(e);
    }
  }

  /**
   * Loads an element that the caller knows to be in an array whose length is a power of two. It has
   * no range check: from JDK 22, the mask lets the JIT drop that.
   */
  public static long element(long[] array, long index) {
    if (SEGMENTS) {
      return array[(int) index & (array.length - 1)];
    }
    try {
      return (long) GET_ON_HEAP.invokeExact((Object) array, FIRST_ELEMENT + index * Long.BYTES);
    } catch (Throwable e) {
      throw Jdk.unchecked(e);
    }
  }

  /** Copies bytes into an array, with no ordering. */
  static void read(@Nullable Object segment, long address, byte[] into, int offset, int length) {
    Objects.checkFromIndexSize(offset, length, into.length);
    try {
      READ.invokeExact(segment, address, (Object) into, FIRST_BYTE + offset, (long) length);
    } catch (Throwable e) {
      throw Jdk.unchecked(e);
    }
  }

  static void write(byte[] from, int offset, @Nullable Object segment, long address, int length) {
    Objects.checkFromIndexSize(offset, length, from.length);
    try {
      WRITE.invokeExact((Object) from, FIRST_BYTE + offset, segment, address, (long) length);
    } catch (Throwable e) {
      throw Jdk.unchecked(e);
    }
  }

  /** Loads an aligned word before any later load or store. */
  public static long getAcquire(@Nullable Object segment, long address) {
    long word = get(segment, address);
    VarHandle.acquireFence();
    return word;
  }

  /** Stores a word, with no ordering. It may tear unless it is aligned. */
  public static void put(@Nullable Object segment, long address, long word) {
    try {
      PUT.invokeExact((Object) SEGMENT_CLASS.cast(segment), address, word);
    } catch (Throwable e) {
      throw Jdk.unchecked(e);
    }
  }

  /** Stores an aligned word after every earlier load and store. */
  public static void putRelease(@Nullable Object segment, long address, long word) {
    VarHandle.releaseFence();
    put(segment, address, word);
  }

  static boolean compareAndSet(@Nullable Object segment, long address, long expected, long word) {
    try {
      return (boolean) SWAP.invokeExact(segment, address, expected, word);
    } catch (Throwable e) {
      throw Jdk.unchecked(e);
    }
  }

  static void zero(@Nullable Object segment, long address, long bytes) {
    try {
      for (long done = 0; done < bytes; done += ZERO_STEP) {
        ZERO.invokeExact(segment, address + done, Math.min(ZERO_STEP, bytes - done));
      }
    } catch (Throwable e) {
      throw Jdk.unchecked(e);
    }
  }
}
