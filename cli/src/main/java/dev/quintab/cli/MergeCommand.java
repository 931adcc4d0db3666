package dev.quintab.cli;

import dev.quintab.LongIndex;
import dev.quintab.LongLookup;
import dev.quintab.Quintab;
import dev.quintab.cli.text.BadInputException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "merge",
    sortOptions = false,
    customSynopsis = "quintab merge [OPTIONS] INDEX... OUTPUT",
    description =
        "Writes the entries of indexes of any kind as one. OUTPUT is replaced only on success.")
final class MergeCommand extends IndexCommand {
  @Parameters(
      index = "1..*",
      arity = "1..*",
      paramLabel = "[INDEX...] OUTPUT",
      hideParamSyntax = true,
      description =
          "More indexes, and last the file, or with --shards the folder, to write. To keep its entries, name it as an input too.")
  List<Path> rest;

  @Mixin Repeats repeats;
  @Mixin Target target;

  @Override
  public Integer call() throws IOException {
    Path output = rest.get(rest.size() - 1);
    List<Path> inputs = Stream.concat(Stream.of(index), rest.stream()).limit(rest.size()).toList();
    Quintab.Builder builder = target.builder();
    target.check(output);
    if (inputs.size() == 1 && Files.exists(output) && !Files.isSameFile(index, output)) {
      throw new BadInputException(
          output
              + " exists, and would be replaced by a copy of "
              + index
              + "; to merge the two, name an output after them");
    }
    try (LongIndex entries = builder.build()) {
      Loader loader = new Loader(entries, repeats);
      long read = 0;
      for (Path input : inputs) {
        try (LongLookup source = Quintab.builder().openReadOnly(input)) {
          entries.ensureCapacity(source.size());
          Entries.forEach(main, "merging", source, loader::add);
          read += source.size();
        } catch (BadInputException e) {
          throw new BadInputException(input + ": " + e.getMessage());
        }
      }
      loader.flush();
      target.write(
          main,
          entries,
          output,
          " from " + inputs.size() + " indexes, " + (read - entries.size()) + " repeats of a key");
    }
    return Main.OK;
  }
}
