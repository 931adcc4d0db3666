package dev.quintab.cli;

import dev.quintab.LongIndex;
import dev.quintab.Quintab;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "build",
    sortOptions = false,
    customSynopsis = "quintab build [OPTIONS] INPUT... INDEX",
    description = "Indexes two columns of delimited text files. INDEX is replaced only on success.")
final class BuildCommand implements Callable<Integer> {
  @ParentCommand Main main;

  @Mixin InputsAndIndex paths;
  @Mixin EntryColumns columns;
  @Mixin TextOptions text;
  @Mixin Repeats repeats;
  @Mixin Target target;

  @Override
  public Integer call() throws IOException {
    Path index = paths.index();
    Quintab.Builder builder = target.builder();
    target.check(index);
    TextInputs inputs =
        new TextInputs(main, paths.inputs(), text.checked(columns.checked(), false));
    try (LongIndex entries = builder.build()) {
      long rows = columns.readInto(inputs, new Loader(entries, repeats));
      target.write(
          main,
          entries,
          index,
          " from " + rows + " rows, " + (rows - entries.size()) + " repeats of a key");
    }
    return Main.OK;
  }
}
