package dev.quintab.cli;

import dev.quintab.LongLookup;
import java.io.IOException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "dump",
    description = "Prints every key,value, and fails at the end if they do not match the checksum.")
final class DumpCommand extends IndexCommand {
  @Option(names = "--unsigned", description = "Print numbers from 0 to 2^64-1.")
  boolean unsigned;

  @Option(
      names = "--sorted",
      description =
          "Order the entries by key, as they are printed. They wait outside the heap, or in a temporary file.")
  boolean sorted;

  @Override
  public Integer call() throws IOException {
    try (LongLookup lookup = openReadOnly()) {
      try {
        Entries.Action print = (key, value) -> main.out.entry(key, value, true, unsigned);
        if (sorted) {
          SortedEntries.forEach(lookup, unsigned, print);
        } else {
          Entries.forEach(lookup, print);
        }
      } catch (Output.ClosedPipeException e) {
        throw e;
      } catch (IOException | RuntimeException | Error e) {
        main.out.markFailed();
        throw e;
      }
    }
    return Main.OK;
  }
}
