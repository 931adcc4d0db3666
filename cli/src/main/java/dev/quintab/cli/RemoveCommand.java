package dev.quintab.cli;

import dev.quintab.LongIndex;
import dev.quintab.Quintab;
import dev.quintab.cli.text.KeyInput;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.LongStream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "remove",
    description = "Removes keys from an index of any kind. It removes all of them or none.")
final class RemoveCommand extends LookupCommand {
  @Parameters(
      index = "1..*",
      paramLabel = "KEY",
      description = "With none, one key is read from each line of standard input.")
  List<String> asked = new ArrayList<>();

  @Option(names = "--header", description = "Pass over the first line of standard input.")
  boolean header;

  private long absent;

  @Override
  public Integer call() throws IOException {
    long missed = asked.isEmpty() ? removeInput() : removeArguments(NumberArgument.keys(asked));
    return missed == 0 ? Main.OK : Main.FAILED_CHECK;
  }

  private long removeArguments(long[] keys) throws IOException {
    try (Changes changes = Changes.open(index, randomAccess)) {
      for (long key : LongStream.of(keys).distinct().toArray()) {
        if (!remove(changes, key)) {
          main.say("absent: " + key);
        }
      }
      changes.commit();
    }
    return absent;
  }

  /** Each key comes once. */
  private boolean remove(Changes changes, long key) {
    boolean present = changes.before().containsKey(key);
    absent += present ? 0 : 1;
    changes.remove(key);
    return present;
  }

  private long removeInput() throws IOException {
    long given;
    try (Changes changes = Changes.open(index, randomAccess);
        LongIndex keys = Quintab.builder().build()) {
      try (Progress progress = main.progress("reading", 0)) {
        for (KeyInput input = new KeyInput(progress.ofBytes(main.in), header);
            input.advance(() -> {}); ) {
          keys.put(input.key(), 0);
        }
      }
      given = keys.size();
      Entries.forEach(main, "removing", keys, (key, unused) -> remove(changes, key));
      changes.commit();
    }
    main.say(
        "removed " + (given - absent) + " keys" + (absent == 0 ? "" : "; absent keys: " + absent));
    return absent;
  }
}
