/**
 * Internal. What a table keeps in memory, and where: {@code SlotLayout} and {@code Slots} for the
 * entries, and the {@code Ledger} for the rest, with the {@code WriteGate} that lets writes skip
 * it. It may use {@code hash} and {@code memory}.
 */
@NullMarked
package dev.quintab.core.layout;

import org.jspecify.annotations.NullMarked;
