package dev.quintab.cli;

import dev.quintab.IndexInfo.Kind;
import dev.quintab.LongIndex;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "build",
    sortOptions = false,
    customSynopsis = "quintab build [OPTIONS] INPUT... INDEX",
    description =
        "Indexes two columns of Parquet or delimited text. INDEX is replaced only on success.")
final class BuildCommand implements Callable<Integer> {
  @ParentCommand Main main;

  @Mixin InputsAndIndex paths;
  @Mixin EntryColumns columns;
  @Mixin InputOptions text;
  @Mixin Repeats repeats;
  @Mixin Target target;

  @Override
  public Integer call() throws IOException {

    try (Destination output =
            target.replace(paths.index(), List.of(), columns.set ? Kind.COMPACT : Kind.WIDE);
        LongIndex entries = output.newEntries()) {
      Inputs inputs = new Inputs(main, paths.inputs(), text.checked(columns.checked(), false));
      long rows = columns.readInto(inputs, new Loader(entries, repeats));
      output.write(
          main,
          entries,
          " from " + rows + " rows, " + (rows - entries.size()) + " repeats of a key");
    }
    return Main.OK;
  }
}
