package dev.quintab.cli;

import dev.quintab.LongLookup;
import java.io.IOException;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "diff",
    description =
        "Prints '< key,value' for each entry that only INDEX has, and '> key,value' for each that only OTHER has. It exits with 0 if there is none, 1 if there is, and 2 on trouble.")
final class DiffCommand extends LookupCommand {
  @Parameters(index = "1", paramLabel = "OTHER", description = "An index of any kind.")
  Path other;

  @Option(
      names = {"-q", "--brief"},
      description = "Print only the counts.")
  boolean brief;

  @Option(names = "--unsigned", description = "Print numbers from 0 to 2^64-1.")
  boolean unsigned;

  private long onlyLeft;
  private long onlyRight;
  private long changed;

  @Override
  public Integer call() throws IOException {
    main.out.setStyle(unsigned, false);
    try (LongLookup left = openReadOnly();
        LongLookup right = builder().openReadOnly(other)) {
      compare(
          left,
          (key, value) -> {
            long theirs = right.getOrDefault(key, ~value);
            if (theirs != value) {
              print("< ", key, value);
              if (right.containsKey(key)) {
                changed++;
                print("> ", key, theirs);
              } else {
                onlyLeft++;
              }
            }
          });
      compare(
          right,
          (key, value) -> {
            if (!left.containsKey(key)) {
              onlyRight++;
              print("> ", key, value);
            }
          });
      main.out.flush();
    } catch (Output.ClosedPipeException afterADifference) {
      return Main.FAILED_CHECK;
    }
    boolean equal = onlyLeft + onlyRight + changed == 0;
    if (equal && !brief) {
      return Main.OK;
    }
    main.say(
        onlyLeft
            + " keys only in "
            + index
            + ", "
            + onlyRight
            + " only in "
            + other
            + ", "
            + changed
            + " with different values");
    return equal ? Main.OK : Main.FAILED_CHECK;
  }

  private void compare(LongLookup side, Entries.Action action) throws IOException {
    if (brief || !Progress.isTerminal(1)) {
      Entries.forEach(main, "comparing", side, action);
    } else {
      Entries.forEach(side, action);
    }
  }

  private void print(String side, long key, long value) throws IOException {
    if (!brief) {
      main.out.text(side).entry(key, value, true);
    }
  }
}
