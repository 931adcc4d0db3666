package dev.quintab.cli;

import picocli.CommandLine.Command;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "completion",
    description =
        "Prints a script for bash and zsh that completes commands and options. Use it with: source <(quintab completion)")
final class CompletionCommand implements Runnable {
  @ParentCommand Main main;

  @Override
  public void run() {
    main.out.text(picocli.AutoComplete.bash("quintab", main.commandLine("")));
  }
}
