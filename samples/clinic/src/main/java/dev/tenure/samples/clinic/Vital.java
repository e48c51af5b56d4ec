package dev.tenure.samples.clinic;

import jakarta.annotation.Nullable;
import jakarta.persistence.Entity;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;

/** A measurement taken during a visit. */
@Entity
public class Vital {

    @Id
    @GeneratedValue
    @Nullable
    Long id;

    @ManyToOne(optional = false)
    @Nullable
    Visit visit;

    int pulse;

    protected Vital() {}

    Vital(Visit visit, int pulse) {
        this.visit = visit;
        this.pulse = pulse;
    }
}
