package dev.quintab.internal.open;

import dev.quintab.internal.memory.Allocator;

/** Checks that Agrona's buffers or Chronicle Bytes can run, before they fail with a riddle. */
public final class Libraries {
  private static final Module BASE = Object.class.getModule();

  private Libraries() {}

  public static Allocator chronicleAllocator() {
    try {
      Class<?> store =
          Class.forName(
              "net.openhft.chronicle.bytes.BytesStore", false, Libraries.class.getClassLoader());
      requireChronicleFlags(store.getModule());
    } catch (ClassNotFoundException e) {
      throw new IllegalStateException(
          "Allocation.CHRONICLE_BYTES needs the optional dependency net.openhft:chronicle-bytes",
          e);
    }
    return new ChronicleMemory();
  }

  static void requireAgronaFlag(Module agrona) {
    if (!BASE.isExported("jdk.internal.misc", agrona)) {
      throw new IllegalStateException(
          "Agrona's buffers need the JVM flag" + flag("opens", "jdk.internal.misc", agrona));
    }
  }

  static void requireChronicleFlags(Module bytes) {
    Module core =
        bytes.isNamed() ? bytes.getLayer().findModule("chronicle.core").orElse(bytes) : bytes;
    String missing =
        (BASE.isOpen("java.lang", core) ? "" : flag("opens", "java.lang", core))
            + (BASE.isOpen("java.lang.reflect", core)
                ? ""
                : flag("opens", "java.lang.reflect", core))
            + (BASE.isExported("sun.nio.ch", core) ? "" : flag("exports", "sun.nio.ch", core));
    if (!missing.isEmpty()) {
      throw new IllegalStateException("Chronicle Bytes needs the JVM flags" + missing);
    }
  }

  private static String flag(String verb, String pkg, Module to) {
    return " --add-"
        + verb
        + " java.base/"
        + pkg
        + "="
        + (to.isNamed() ? to.getName() : "ALL-UNNAMED");
  }
}
