package dev.quintab.bench.speed;

import java.util.List;

/** A section of docs/benchmarks.md, in the page's order. */
public enum Suite {
  MEMORY,
  SHARED,
  SCANS,
  COMPACT,
  GROWTH,
  ORDERS,
  FILES,
  TRANSACTIONS,
  COLD,
  WRITERS,
  FROZEN,
  DICTIONARIES,
  COMMAND;

  List<Table> tables() {
    return switch (this) {
      case MEMORY -> List.of(MapTables.memory(), MapTables.peers(), MapTables.keys());
      case SHARED -> List.of(MapTables.shared());
      case SCANS -> List.of(TrialTables.scans());
      case COMPACT -> List.of(MapTables.compact());
      case GROWTH -> List.of(TrialTables.growth());
      case ORDERS -> List.of(TrialTables.timer(), TrialTables.orders());
      case FILES -> List.of(MapTables.files(), MapTables.fileSettings(), TrialTables.recovery());
      case TRANSACTIONS -> List.of(TrialTables.transactions());
      case COLD -> List.of(TrialTables.cold());
      case WRITERS -> List.of(TrialTables.writers());
      case FROZEN -> List.of(MapTables.frozen());
      case DICTIONARIES -> List.of(TrialTables.dictionaries());
      case COMMAND -> List.of(TrialTables.command());
    };
  }
}
