package dev.quintab.cli;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import picocli.CommandLine.Option;

/** The option that says where a row's keys are. */
final class KeyColumns {
  @Option(
      names = "--key",
      paramLabel = "COL[,COL...]",
      description = "Names, or numbers from 1 (default: 1).")
  List<String> given = new ArrayList<>();

  List<String> columns() {
    return given.isEmpty()
        ? List.of("1")
        : given.stream()
            .flatMap(list -> Stream.of(list.split(",", -1)))
            .map(String::strip)
            .toList();
  }
}
