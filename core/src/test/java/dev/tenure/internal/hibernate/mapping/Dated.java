package dev.tenure.internal.hibernate.mapping;

import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import jakarta.persistence.MappedSuperclass;
import java.time.LocalDate;

/** Gives each entity of the mapping tests the same two policies. */
@MappedSuperclass
@PurgePolicy(name = "purge", from = "madeOn", after = "P5Y")
@RetainPolicy(name = "retain", from = "madeOn", period = "P3Y")
abstract class Dated {
    LocalDate madeOn = LocalDate.parse("2024-01-01");
    String label = "first";
}
