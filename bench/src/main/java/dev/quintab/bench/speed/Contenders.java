package dev.quintab.bench.speed;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.lmdbjava.EnvFlags;

/** The contenders by name, and the JVM flags that each needs. */
final class Contenders {
  private static final List<String> LIBRARY_FLAGS =
      Stream.concat(
              Stream.of(
                      "java.lang",
                      "java.lang.reflect",
                      "java.io",
                      "java.nio",
                      "java.util",
                      "sun.nio.ch",
                      "jdk.internal.misc",
                      "jdk.internal.ref")
                  .map(name -> "--add-opens=java.base/" + name + "=ALL-UNNAMED"),
              Stream.of(
                  "--add-opens=jdk.compiler/com.sun.tools.javac=ALL-UNNAMED",
                  "--add-exports=jdk.compiler/com.sun.tools.javac.file=ALL-UNNAMED",
                  "-Dchronicle.analytics.disable=true",
                  "-Dchronicle.announcer.disable=true",
                  "-Dagrona.disable.bounds.checks=true",
                  "-Dlmdbjava.disable.checks=true",
                  "-Ddisable.single.threaded.check=true"))
          .toList();

  private Contenders() {}

  static Contender make(String name, int size, Path folder) throws IOException {
    return switch (name) {
      case "fastutil" -> HeapPeers.fastutil(size);
      case "fastutil-int" -> NarrowPeers.intValues(size);
      case "fastutil-set" -> NarrowPeers.set(size);
      case "agrona" -> HeapPeers.agrona(size, org.agrona.collections.Hashing.DEFAULT_LOAD_FACTOR);
      case "agrona-dense" -> HeapPeers.agrona(size, 0.75f);
      case "hppc" -> HeapPeers.hppc(size);
      case "eclipse" -> HeapPeers.eclipse(size);
      case "hashmap" -> HeapPeers.hashMap(size);
      case "chronicle-map" -> new FilePeers.Chronicle(size, folder);
      case "lmdb" -> new FilePeers.Lmdb(size, folder, EnvFlags.MDB_NOSYNC, EnvFlags.MDB_WRITEMAP);
      case "lmdb-durable" -> new FilePeers.Lmdb(size, folder);
      default -> Ours.of(name, size, folder);
    };
  }

  static boolean isOurs(String name) {
    return name.startsWith("quintab");
  }

  static boolean needsLibraryFlags(String name) {
    return Set.of(
            "chronicle-map",
            "lmdb",
            "lmdb-durable",
            "lmdb-no-readahead",
            "quintab-agrona",
            "quintab-chronicle")
        .contains(name);
  }

  static List<String> flags(String name) {
    if (name.equals("quintab-huge-pages")) {
      return List.of("--enable-native-access=ALL-UNNAMED");
    }
    return needsLibraryFlags(name) ? LIBRARY_FLAGS : List.of();
  }
}
