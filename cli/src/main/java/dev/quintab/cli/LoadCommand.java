package dev.quintab.cli;

import dev.quintab.IndexEdit;
import dev.quintab.LongIndex;
import dev.quintab.LongLookup;
import dev.quintab.Quintab;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "load",
    sortOptions = false,
    customSynopsis = "quintab load [OPTIONS] INDEX INPUT...",
    description =
        "Adds the rows of Parquet or text to an existing index of any kind. A key that it has already counts as a repeat. It makes all its changes or none.")
final class LoadCommand extends LookupCommand {
  @Parameters(index = "1..*", arity = "1..*", paramLabel = "INPUT", description = Inputs.HELP)
  List<Path> paths;

  @Mixin EntryColumns columns;
  @Mixin InputOptions text;
  @Mixin Repeats repeats;

  private long added;

  @Override
  public Integer call() throws IOException {
    Inputs inputs = new Inputs(main, paths, text.checked(columns.checked(), false));
    repeats.policy = Objects.requireNonNullElse(repeats.policy, Repeats.Policy.LAST);
    String summary;
    try (IndexEdit changes = builder().edit(index);
        LongIndex entries = Quintab.builder().build()) {
      LongLookup before = changes.before();
      long rows = columns.readInto(inputs, new Loader(entries, repeats));
      // Whatever can be refused is refused before the first write.
      Entries.forEach(
          main,
          "checking",
          entries,
          (key, value) -> {
            if (before.containsKey(key)) {
              entries.put(key, repeats.settle(key, before.get(key), value));
            } else {
              added++;
            }
          });
      summary =
          rows + " rows, " + added + " new keys; it has " + (before.size() + added) + " entries";

      Entries.forEach(main, "storing", entries, changes::put);
      changes.commit();
    }
    main.say("loaded into " + index + ": " + summary);
    return Main.OK;
  }
}
