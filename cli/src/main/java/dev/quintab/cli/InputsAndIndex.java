package dev.quintab.cli;

import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import picocli.CommandLine.Parameters;

/** The arguments INPUT... INDEX of a command that makes an index from text. */
final class InputsAndIndex {
  @Parameters(index = "0", paramLabel = "INPUT", description = Inputs.HELP)
  Path first;

  @Parameters(
      index = "1..*",
      arity = "1..*",
      paramLabel = "[INPUT...] INDEX",
      hideParamSyntax = true,
      description = "More inputs, and last the file, or with --shards the folder, to write.")
  List<Path> rest;

  List<Path> inputs() {
    return Stream.concat(Stream.of(first), rest.stream()).limit(rest.size()).toList();
  }

  Path index() {
    return rest.get(rest.size() - 1);
  }
}
