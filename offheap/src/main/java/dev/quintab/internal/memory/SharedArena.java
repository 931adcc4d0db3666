package dev.quintab.internal.memory;

import dev.quintab.core.memory.Jdk;
import dev.quintab.core.memory.Span;
import java.lang.invoke.MethodHandle;
import java.util.Objects;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * One of the JDK's shared arenas, which closes when the last of its blocks is freed. A thread that
 * then uses one gets an exception. Closing visits every thread, so blocks that are freed together
 * share an arena. Before JDK 22, no block is ever added.
 */
public final class SharedArena {
  private @Nullable Object arena;
  private int blocks;

  /** Makes a segment in the arena, which stays open until the block is freed. */
  public synchronized Block add(long bytes, UnaryOperator<Object> makeSegment) {
    Object open = arena == null ? Jdk.call(Methods.OF_SHARED) : arena;
    arena = open;
    blocks++;
    try {
      return new Block(new Span(makeSegment.apply(open), 0, bytes), this::release);
    } catch (RuntimeException | Error e) {
      release();
      throw e;
    }
  }

  Block allocate(long bytes) {
    return add(bytes, open -> Jdk.call(Methods.ALLOCATE, open, bytes, NativeAllocator.ALIGNMENT));
  }

  private synchronized void release() {
    if (--blocks == 0) {
      Object open = Objects.requireNonNull(arena);
      arena = null;
      Jdk.call(Methods.CLOSE, open);
    }
  }

  private static final class Methods {
    static final MethodHandle OF_SHARED = Jdk.foreign("Arena", "ofShared");
    static final MethodHandle CLOSE = Jdk.foreign("Arena", "close");
    static final MethodHandle ALLOCATE = Jdk.foreign("Arena", "allocate", long.class, long.class);
  }
}
