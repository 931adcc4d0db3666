package dev.quintab.core.memory;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.Buffer;

/** Finds the JDK methods that code built for release 17 cannot name. */
public final class Jdk {
  private Jdk() {}

  /** A class of {@code java.lang.foreign}. */
  public static Class<?> type(String name) {
    return load("java.lang.foreign." + name);
  }

  /** A public method of a class of {@code java.lang.foreign}. */
  public static MethodHandle foreign(String type, String name, Class<?>... parameters) {
    return method(type(type), name, parameters);
  }

  /** A constant of a class of {@code java.lang.foreign}. */
  public static Object constant(String type, String name) {
    try {
      return type(type).getField(name).get(null);
    } catch (ReflectiveOperationException e) {
      throw unchecked(e);
    }
  }

  /** Names the module that is missing, before a class fails to initialize for want of it. */
  public static void requireModules() {
    if (Runtime.version().feature() < 22
        && ModuleLayer.boot().findModule("jdk.unsupported").isEmpty()) {
      throw new UnsupportedOperationException(
          "before JDK 22, Quintab needs the module jdk.unsupported: add it to --add-modules of java or jlink");
    }
  }

  /** A method of {@code sun.misc.Unsafe}, bound to its instance. Not for JDK 22 and later. */
  public static MethodHandle unsafe(String name, Class<?>... parameters) {
    try {
      Class<?> type = load("sun.misc.Unsafe");
      java.lang.reflect.Field instance = type.getDeclaredField("theUnsafe");
      instance.setAccessible(true);
      return method(type, name, parameters).bindTo(instance.get(null));
    } catch (ReflectiveOperationException e) {
      throw unchecked(e);
    }
  }

  public static MethodHandle method(Class<?> type, String name, Class<?>... parameters) {
    try {
      return MethodHandles.publicLookup().unreflect(type.getMethod(name, parameters));
    } catch (ReflectiveOperationException e) {
      throw unchecked(e);
    }
  }

  /** A field of type long that a lookup can reach. */
  public static VarHandle field(MethodHandles.Lookup lookup, Class<?> type, String name) {
    try {
      return lookup.findVarHandle(type, name, long.class);
    } catch (ReflectiveOperationException e) {
      throw unchecked(e);
    }
  }

  /** Calls a handle, off the hot path. An {@link IOException} comes out unchecked. */
  public static Object call(MethodHandle handle, Object... arguments) {
    try {
      return handle.invokeWithArguments(arguments);
    } catch (Throwable e) {
      throw unchecked(e);
    }
  }

  /** A field of {@link Buffer}, to take its offset. */
  public static java.lang.reflect.Field bufferField(String name) {
    try {
      return Buffer.class.getDeclaredField(name);
    } catch (NoSuchFieldException e) {
      throw unchecked(e);
    }
  }

  /** What to throw for anything that a handle threw. An {@link Error} is thrown as it is. */
  public static RuntimeException unchecked(Throwable e) {
    if (e instanceof Error error) {
      throw error;
    }
    if (e instanceof IOException io) {
      return new UncheckedIOException(io);
    }
    return e instanceof RuntimeException runtime
        ? runtime
        : new UnsupportedOperationException("Quintab cannot reach memory on this JVM", e);
  }

  private static Class<?> load(String name) {
    try {
      return Class.forName(name);
    } catch (ClassNotFoundException e) {
      throw unchecked(e);
    }
  }
}
