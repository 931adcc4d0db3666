package dev.quintab.cli;

import dev.quintab.LongIndex;
import dev.quintab.Quintab;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "build",
    sortOptions = false,
    customSynopsis = "quintab build [OPTIONS] INPUT... INDEX",
    description = "Indexes two columns of delimited text files. INDEX is replaced only on success.")
final class BuildCommand implements Callable<Integer> {
  @ParentCommand Main main;

  @Parameters(index = "0", paramLabel = "INPUT", description = TextInputs.HELP)
  Path first;

  @Parameters(
      index = "1..*",
      arity = "1..*",
      paramLabel = "[INPUT...] INDEX",
      hideParamSyntax = true,
      description = "More inputs, and last the file, or with --shards the folder, to write.")
  List<Path> rest;

  @Mixin EntryColumns columns;
  @Mixin TextOptions text;
  @Mixin Repeats repeats;
  @Mixin Target target;

  @Override
  public Integer call() throws IOException {
    Path index = rest.get(rest.size() - 1);
    Quintab.Builder builder = target.builder();
    target.check(index);
    TextInputs inputs =
        new TextInputs(
            main,
            Stream.concat(Stream.of(first), rest.stream()).limit(rest.size()).toList(),
            text.checked(columns.checked(), false));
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
