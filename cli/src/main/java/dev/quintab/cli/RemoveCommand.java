package dev.quintab.cli;

import dev.quintab.FileIndex;
import dev.quintab.LongIndex;
import dev.quintab.Quintab;
import dev.quintab.cli.text.KeyInput;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.LongStream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "remove",
    description =
        "Removes keys from a file. After a bad key, none is removed. With a journal, it is one transaction.")
final class RemoveCommand extends LookupCommand {
  @Parameters(
      index = "1..*",
      paramLabel = "KEY",
      description = "With none, one key is read from each line of standard input.")
  List<String> asked = new ArrayList<>();

  @Override
  public Integer call() throws IOException {
    long absent = asked.isEmpty() ? removeInput() : removeArguments(NumberArgument.keys(asked));
    return absent == 0 ? Main.OK : Main.FAILED_CHECK;
  }

  private long removeArguments(long[] keys) throws IOException {
    long absent = 0;
    try (FileIndex file = openForWriting();
        Changes changes = new Changes(file, index)) {
      for (long key : LongStream.of(keys).distinct().toArray()) {
        if (!file.containsKey(key)) {
          main.say("absent: " + key);
          absent++;
        }
        changes.remove(key);
      }
      changes.commit();
    }
    return absent;
  }

  private long removeInput() throws IOException {
    long removed;
    long absent;
    try (FileIndex file = openForWriting();
        LongIndex keys = Quintab.builder().build()) {
      try (Progress progress = main.progress("reading", 0)) {
        for (KeyInput input = new KeyInput(progress.ofBytes(main.in)); input.advance(() -> {}); ) {
          keys.put(input.key(), 0);
        }
      }
      long before = file.size();
      try (Changes changes = new Changes(file, index)) {
        Entries.forEach(main, "removing", keys, (key, unused) -> changes.remove(key));
        changes.commit();
      }
      removed = before - file.size();
      absent = keys.size() - removed;
    }
    main.say("removed " + removed + " keys" + (absent == 0 ? "" : "; absent keys: " + absent));
    return absent;
  }
}
