package dev.quintab.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.quintab.LongLookup;
import dev.quintab.Quintab;
import java.io.IOException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "dump",
    description = "Prints every key,value, and fails at the end if they do not match the checksum.")
final class DumpCommand extends IndexCommand {
  @Option(names = "--unsigned", description = "Print numbers from 0 to 2^64-1.")
  boolean unsigned;

  @Option(names = "--hex", description = "Print keys as 16 hexadecimal digits.")
  boolean hex;

  @Option(
      names = "--sorted",
      description =
          "Order the entries by key, as they are printed. They wait outside the heap, or in a temporary file.")
  boolean sorted;

  @Override
  public Integer call() throws IOException {
    try (LongLookup lookup = openReadOnly()) {
      try {
        main.out.setStyle(unsigned, hex);
        Entries.Action print = (key, value) -> main.out.entry(key, value, true);
        if (sorted) {
          Quintab.exportSorted(lookup, unsigned || hex, Entries.unchecked(print));
        } else {
          Entries.forEach(lookup, print);
        }
      } catch (Output.ClosedPipeException e) {
        throw e;
      } catch (IOException | RuntimeException | Error e) {
        main.out.markFailed(UTF_8);
        throw e;
      }
    }
    return Main.OK;
  }
}
