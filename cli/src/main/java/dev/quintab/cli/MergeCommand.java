package dev.quintab.cli;

import dev.quintab.IndexInfo.Kind;
import dev.quintab.LongIndex;
import dev.quintab.LongLookup;
import dev.quintab.Quintab;
import dev.quintab.cli.input.BadInputException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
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

  @Option(
      names = "--overwrite",
      description = "Replace an OUTPUT that exists and is no input. Its entries are lost.")
  boolean overwrite;

  @Mixin Repeats repeats;
  @Mixin Target target;

  @Override
  public Integer call() throws IOException {
    Path output = rest.get(rest.size() - 1);
    List<Path> inputs = Stream.concat(Stream.of(index), rest.stream()).limit(rest.size()).toList();

    try (Destination merged = target.replace(output, inputs, commonKind(inputs));
        LongIndex entries = merged.newEntries()) {
      if (!overwrite && Quintab.describe(output).isPresent() && !isAmong(output, inputs)) {
        throw new BadInputException(
            output
                + " exists and is no input, so its entries would be lost; name it as an input too, name an output after it, or pass --overwrite");
      }
      Loader loader = new Loader(entries, repeats);
      long read = 0;
      for (Path input : inputs) {
        try (LongLookup source = Quintab.builder().openReadOnly(input)) {
          if (isAmong(output, List.of(input))) {
            merged.replacement().continueFrom(source);
          }
          entries.ensureCapacity(source.size());
          Entries.forEach(main, "merging", source, loader::add);
          read += source.size();
        } catch (BadInputException e) {
          throw new BadInputException(input + ": " + e.getMessage());
        }
      }
      loader.flush();
      merged.write(
          main,
          entries,
          " from " + inputs.size() + " indexes, " + (read - entries.size()) + " repeats of a key");
    }
    return Main.OK;
  }

  /** Frozen if all the inputs are, else wide if any is, and else compact. */
  private static Kind commonKind(List<Path> inputs) throws IOException {
    Set<Kind> kinds = new HashSet<>();
    for (Path input : inputs) {
      Quintab.describe(input).ifPresent(info -> kinds.add(info.kind()));
    }
    return kinds.contains(Kind.WIDE)
        ? Kind.WIDE
        : kinds.contains(Kind.COMPACT) ? Kind.COMPACT : Kind.FROZEN;
  }

  private static boolean isAmong(Path output, List<Path> inputs) throws IOException {
    for (Path input : inputs) {
      if (Files.exists(output) && Files.isSameFile(input, output)) {
        return true;
      }
    }
    return false;
  }
}
