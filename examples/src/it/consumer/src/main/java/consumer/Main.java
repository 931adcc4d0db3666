package consumer;

import dev.quintab.Allocation;
import dev.quintab.FileIndex;
import dev.quintab.LongIndex;
import dev.quintab.LongLookup;
import dev.quintab.Quintab;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** Takes entries through memory, a file and a frozen file, and prints their sum. */
public final class Main {
  public static void main(String[] args) throws IOException {
    Path folder = Files.createTempDirectory(Path.of("."), "run");
    Quintab.Builder builder = Quintab.builder();
    try (LongIndex memory = builder.build();
        FileIndex file = builder.create(folder.resolve("table"))) {
      for (long key = 0; key < 100_000; key++) {
        memory.put(key, key);
      }
      file.putAll(memory.reader());
      builder.freeze(file, folder.resolve("frozen"));
    }
    Module module = Quintab.class.getModule();
    System.out.print(
        module.getName() + " " + (module.isNamed() ? module.getDescriptor().exports() : List.of()));
    try (LongLookup frozen = builder.openReadOnly(folder.resolve("frozen"))) {
      System.out.print(" " + frozen.values().sum());
    }
    try {
      builder.allocation(Allocation.CHRONICLE_BYTES).build();
    } catch (IllegalStateException e) {
      System.out.println(e.getMessage().contains("optional dependency") ? " optional" : e);
    }
  }
}
