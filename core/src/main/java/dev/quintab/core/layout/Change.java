package dev.quintab.core.layout;

/** What a write does to the entries. */
public enum Change {
  INSERTION,
  UPDATE,
  REMOVAL,
  CLEAR
}
