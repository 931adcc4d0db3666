package dev.quintab.internal.memory;

import dev.quintab.core.memory.Jdk;
import dev.quintab.core.memory.Span;
import java.lang.invoke.MethodHandle;
import java.util.function.UnaryOperator;

/** The JDK's shared arenas, from JDK 22. A thread that uses a closed one gets an exception. */
final class Arenas {
  private static final MethodHandle OF_SHARED = Jdk.foreign("Arena", "ofShared");
  private static final MethodHandle CLOSE = Jdk.foreign("Arena", "close");
  private static final MethodHandle ALLOCATE =
      Jdk.foreign("Arena", "allocate", long.class, long.class);

  private Arenas() {}

  /** Makes a segment in an arena of its own. */
  static Block inNewArena(long bytes, UnaryOperator<Object> makeSegment) {
    Object arena = Jdk.call(OF_SHARED);
    Resource owner = () -> Jdk.call(CLOSE, arena);
    try {
      return new Block(new Span(makeSegment.apply(arena), 0, bytes), owner);
    } catch (RuntimeException | Error e) {
      owner.free();
      throw e;
    }
  }

  static Block allocate(long bytes) {
    return inNewArena(bytes, arena -> Jdk.call(ALLOCATE, arena, bytes, NativeAllocator.ALIGNMENT));
  }
}
