package dev.tenure.internal.lifecycle.request;

import dev.tenure.ErasureReceipt;
import dev.tenure.SweepReport;

/**
 * How an earlier erasure stands today. A receipt names the database among its copies for several reasons, and this tells them apart.
 *
 * @param left what the next sweep would do to its rows
 * @param mustBeRepeated whether the database was rewound to before it
 * @param waitsForSweep whether values that may go, or their keys, are still there
 */
public record ErasureStanding(ErasureReceipt receipt, SweepReport left, boolean mustBeRepeated, boolean waitsForSweep) {
    public ErasureStanding with(ErasureReceipt fuller) {
        return new ErasureStanding(fuller, left, mustBeRepeated, waitsForSweep);
    }
}
