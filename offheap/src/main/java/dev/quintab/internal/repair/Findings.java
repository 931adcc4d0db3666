package dev.quintab.internal.repair;

import dev.quintab.IndexReport;
import java.util.List;

/** The public form of a check's or a salvage's report. */
public record Findings(boolean isWhole, long entries, List<String> messages)
    implements IndexReport {
  public static IndexReport of(Verifier.Report report) {
    return new Findings(report.faults().isEmpty(), report.entries(), List.copyOf(report.faults()));
  }

  public static IndexReport of(Salvage.Report report) {
    return new Findings(report.proved(), report.saved(), List.copyOf(report.notes()));
  }
}
