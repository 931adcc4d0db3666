package dev.quintab.cli.input;

import java.util.List;

/** Counts the rows of an input, and stops at a bad one unless the user wants those skipped. */
public final class RowCounts {
  private final boolean skipsBadRows;
  long good;
  private long bad;
  private String firstFault = "";

  RowCounts(Options options) {
    skipsBadRows = options.skipBadRows();
  }

  public long good() {
    return good;
  }

  public long bad() {
    return bad;
  }

  /** Takes where the row is, and any advice for the error. */
  void reject(String place, BadRowException cause, String advice) throws BadInputException {
    String fault = place + ": " + cause.getMessage();
    if (!skipsBadRows) {
      // Skipping rows that an option would read leaves the others misread, or drops data.
      throw new BadInputException(
          (advice.contains("--skip-lines") ? fault.replace(Widths.RAGGED_ADVICE, "") : fault)
              + advice
              + (cause.hasRemedy() ? "" : ". To skip such rows, pass --skip-bad-rows"));
    }
    firstFault = bad++ == 0 ? fault : firstFault;
  }

  List<String> summary() {
    return bad == 0
        ? List.of()
        : List.of("skipped bad rows: " + bad + "; the first at " + firstFault);
  }
}
