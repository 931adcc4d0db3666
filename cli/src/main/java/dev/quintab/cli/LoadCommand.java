package dev.quintab.cli;

import dev.quintab.FileIndex;
import dev.quintab.LongIndex;
import dev.quintab.Quintab;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "load",
    sortOptions = false,
    customSynopsis = "quintab load [OPTIONS] INDEX INPUT...",
    description =
        "Adds the rows of text files to an existing file. A key that it has already counts as a repeat. After bad input, its entries are as they were. With a journal, it is one transaction.")
final class LoadCommand extends LookupCommand {
  @Parameters(
      index = "1..*",
      arity = "1..*",
      paramLabel = "INPUT",
      description = "Text or gzip; - for standard input.")
  List<Path> paths;

  @Mixin TextOptions text;
  @Mixin Repeats repeats;

  private long added;

  @Override
  public Integer call() throws IOException {
    TextInputs inputs = new TextInputs(main, paths, text);
    String summary;
    try (FileIndex file = openForWriting();
        LongIndex entries = Quintab.builder().build()) {
      long rows = inputs.readInto(new Loader(entries, repeats));
      // Whatever can be refused is refused before the first write.
      Entries.forEach(
          main,
          "checking",
          entries,
          (key, value) -> {
            if (file.containsKey(key)) {
              entries.put(key, repeats.settle(key, file.get(key), value));
            } else {
              added++;
            }
          });
      file.ensureCapacity(file.size() + added);
      try (Changes changes = new Changes(file, index)) {
        Entries.forEach(main, "storing", entries, changes::put);
        changes.commit();
      }
      summary = rows + " rows, " + added + " new keys; it has " + file.size() + " entries";
    }
    main.say("loaded into " + index + ": " + summary);
    return Main.OK;
  }
}
