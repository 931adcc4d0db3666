package dev.quintab.cli;

import dev.quintab.IndexEdit;
import dev.quintab.LongIndex;
import dev.quintab.Quintab;
import dev.quintab.cli.input.BadInputException;
import dev.quintab.cli.input.Batches;
import dev.quintab.cli.input.KeyInput;
import dev.quintab.cli.input.Unpacked;
import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "remove",
    sortOptions = false,
    customSynopsis = "quintab remove [OPTIONS] INDEX [KEY... | INPUT...]",
    description = "Removes keys from an index of any kind. It removes all of them or none.")
final class RemoveCommand extends LookupCommand {
  @Parameters(
      index = "1..*",
      paramLabel = "KEY | INPUT",
      description =
          "Keys, or inputs as for ids. With none, one key is read from each line of standard input.")
  List<String> asked = new ArrayList<>();

  @Mixin KeyColumns columns;
  @Mixin InputOptions input;

  private long absent;

  @Override
  public Integer call() throws IOException {
    boolean areKeys = !asked.isEmpty() && asked.stream().noneMatch(this::isInput);
    long[] arguments = input.keys.parse(areKeys ? asked : List.of());
    long given;
    try (IndexEdit edit = builder().edit(index);
        LongIndex keys = Quintab.builder().build()) {
      if (areKeys) {
        keys.putAll(arguments, 0, arguments.length, arguments);
      } else {
        read(keys);
      }
      given = keys.size();
      Entries.forEach(main, "removing", keys, (key, unused) -> remove(edit, key, areKeys));
      edit.commit();
    }
    if (!areKeys) {
      main.say(
          "removed "
              + (given - absent)
              + " keys"
              + (absent == 0 ? "" : "; absent keys: " + absent));
    }
    return absent == 0 ? Main.OK : Main.FAILED_CHECK;
  }

  /** A number is a key, even if a file has that name. */
  private boolean isInput(String argument) {
    try {
      input.keys.parse(List.of(argument));
      return false;
    } catch (BadInputException noKey) {
      return argument.equals("-") || argument.contains("/") || new File(argument).exists();
    }
  }

  private void remove(IndexEdit edit, long key, boolean saysAbsent) {
    if (edit.before().containsKey(key)) {
      edit.remove(key);
      return;
    }
    absent++;
    if (saysAbsent) {
      main.say("absent: " + (input.keys.hex ? HexFormat.of().toHexDigits(key) : key));
    }
  }

  private void read(LongIndex keys) throws IOException {
    if (asked.isEmpty()
        && columns.given.isEmpty()
        && !input.areForATable()
        && !Unpacked.startsAsParquet(main.in)) {
      readLines(keys);
      return;
    }
    List<Path> paths = (asked.isEmpty() ? List.of("-") : asked).stream().map(Path::of).toList();
    Inputs inputs = new Inputs(main, paths, input.checked(columns.columns(), true));
    Batches batches = new Batches(columns.columns().size(), null);
    batches.run(
        () -> inputs.read((rows, name) -> rows.addTo(batches, name)),
        batch -> keys.putAll(batch.keys(), 0, batch.gatherKeys(), batch.keys()));
  }

  private void readLines(LongIndex keys) throws IOException {
    try (Progress progress = main.progress("reading", 0)) {
      KeyInput lines = input.keys.readLines(Unpacked.of(progress.ofBytes(main.in)));
      while (lines.advance(() -> {})) {
        keys.put(lines.key(), 0);
      }
    } catch (BadInputException e) {
      throw new BadInputException("standard input: " + e.getMessage());
    }
  }
}
