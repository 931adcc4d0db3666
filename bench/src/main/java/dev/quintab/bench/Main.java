package dev.quintab.bench;

import dev.quintab.bench.lab.LabCommand;
import dev.quintab.bench.speed.BenchCommand;
import java.nio.file.NoSuchFileException;
import java.util.Objects;
import picocli.CommandLine;
import picocli.CommandLine.Command;

/** Starts {@code quintab bench} or {@code quintab lab}. */
@Command(
    name = "quintab",
    mixinStandardHelpOptions = true,
    scope = CommandLine.ScopeType.INHERIT,
    subcommands = {BenchCommand.class, LabCommand.class})
public final class Main {
  private Main() {}

  public static void main(String[] args) {
    System.exit(
        new CommandLine(new Main())
            .setCaseInsensitiveEnumValuesAllowed(true)
            .setExecutionExceptionHandler(
                (e, command, parsed) -> {
                  System.err.println(
                      "quintab: "
                          + (e instanceof NoSuchFileException ? "no such file: " : "")
                          + Objects.requireNonNullElse(e.getMessage(), e.toString()));
                  return 2;
                })
            .execute(args));
  }
}
