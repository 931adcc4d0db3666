package dev.quintab.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.quintab.KeyDictionary;
import dev.quintab.LongLookup;
import dev.quintab.Quintab;
import dev.quintab.cli.input.BadInputException;
import dev.quintab.cli.input.Cells;
import java.io.IOException;
import java.util.HexFormat;
import java.util.stream.LongStream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "dump",
    description = "Prints every key,value, and fails at the end if they do not match the checksum.")
final class DumpCommand extends IndexCommand {
  @Option(names = "--unsigned", description = "Print numbers from 0 to 2^64-1.")
  boolean unsigned;

  @Option(names = "--hex", description = "Print keys in hexadecimal.")
  boolean hex;

  @Option(
      names = "--sorted",
      description =
          "Order the entries by key, as they are printed. They wait outside the heap, or in a temporary file.")
  boolean sorted;

  @Override
  public Integer call() throws IOException {
    if (isDictionary()) {
      if (sorted) {
        throw new BadInputException(
            "a dictionary is printed in the order of its ids; leave out --sorted");
      }
      try (KeyDictionary dictionary = openDictionary()) {
        main.out.markingFailure(() -> UTF_8, () -> print(dictionary));
      }
    } else {
      try (LongLookup lookup = openReadOnly()) {
        main.out.markingFailure(() -> UTF_8, () -> print(lookup));
      }
    }
    return Main.OK;
  }

  private void print(LongLookup lookup) throws IOException {
    main.out.setStyle(unsigned, hex);
    Entries.Action print = (key, value) -> main.out.entry(key, value, true);
    if (sorted) {
      Quintab.exportSorted(lookup, unsigned || hex, Entries.unchecked(print));
    } else {
      Entries.forEach(lookup, print);
    }
  }

  /** All keys are printed in one way, so that no two look the same. */
  private void print(KeyDictionary dictionary) throws IOException {
    long size = dictionary.size();
    boolean asText = !hex && LongStream.range(0, size).allMatch(id -> isText(dictionary, id));
    if (!asText && !hex) {
      main.say("some keys are not text in UTF-8, so all are printed in hexadecimal");
    }
    for (long id = 0; id < size; id++) {
      main.out.entry(
          asText
              ? Cells.CSV.quoteKey(dictionary.text(id))
              : HexFormat.of().formatHex(dictionary.key(id)),
          id);
    }
  }

  private static boolean isText(KeyDictionary dictionary, long id) {
    try {
      dictionary.text(id);
      return true;
    } catch (IllegalArgumentException notUtf8) {
      return false;
    }
  }
}
