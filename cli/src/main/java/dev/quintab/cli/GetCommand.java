package dev.quintab.cli;

import dev.quintab.LongLookup;
import dev.quintab.cli.input.BadInputException;
import dev.quintab.cli.input.KeyInput;
import dev.quintab.cli.input.Unpacked;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "get", description = "Prints key,value for each key, and key, for an absent one.")
final class GetCommand extends LookupCommand {
  private static final int BATCH = 1024;

  @Parameters(
      index = "1..*",
      paramLabel = "KEY",
      description = "With none, one key is read from each line of standard input.")
  List<String> asked = new ArrayList<>();

  @Option(names = "--unsigned", description = "Print numbers from 0 to 2^64-1.")
  boolean unsigned;

  @Mixin KeyOptions options;

  private final long[] keys = new long[BATCH];
  private final long[] values = new long[BATCH];
  private final boolean[] found = new boolean[BATCH];
  private int count;
  private long absent;

  @Override
  public Integer call() throws IOException {
    long[] given = options.parse(asked);
    main.out.setStyle(unsigned, options.hex);
    try (LongLookup lookup = openReadOnly()) {
      try {
        for (long key : given) {
          add(lookup, key);
        }
        if (asked.isEmpty()) {
          readKeys(lookup);
        }
      } catch (BadInputException e) {
        throw new BadInputException("standard input: " + e.getMessage());
      } finally {
        answer(lookup);
      }
    }
    if (absent > 0) {
      main.say("absent keys: " + absent);
    }
    return absent == 0 ? Main.OK : Main.FAILED_CHECK;
  }

  private void readKeys(LongLookup lookup) throws IOException {
    KeyInput input = options.readLines(Unpacked.of(main.in));
    // Whoever sends the keys may be waiting for the answers so far.
    KeyInput.Pause answering = () -> answer(lookup);
    while (input.advance(answering)) {
      add(lookup, input.key());
    }
    if (input.blankLines() > 0) {
      main.say(
          "skipped blank lines: "
              + input.blankLines()
              + ", so the output does not line up with the input; 'quintab join' keeps every row");
    }
  }

  private void add(LongLookup lookup, long key) throws IOException {
    keys[count++] = key;
    if (count == BATCH) {
      answer(lookup);
    }
  }

  private void answer(LongLookup lookup) throws IOException {
    int length = count;
    count = 0;
    absent += length - lookup.getAll(keys, 0, length, values, found);
    for (int i = 0; i < length; i++) {
      main.out.entry(keys[i], values[i], found[i]);
    }
    main.out.flush();
  }
}
