package dev.quintab.cli;

import dev.quintab.Quintab;
import picocli.CommandLine.Option;

/** A command that looks keys up in its index. */
abstract class LookupCommand extends IndexCommand {
  @Option(
      names = "--random-access",
      description =
          "Read single pages. It suits a few keys in a file that is cold or larger than memory.")
  boolean randomAccess;

  @Override
  final Quintab.Builder builder() {
    return Quintab.builder().randomAccess(randomAccess);
  }
}
