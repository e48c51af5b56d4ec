package dev.tenure.samples.clinic;

import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import jakarta.annotation.Nullable;
import jakarta.persistence.CascadeType;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.OneToMany;
import jakarta.persistence.Version;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** A patient's record is kept for ten years after the last discharge, and then goes. The email is no part of it. */
@Entity
@RetainPolicy(
        name = "records",
        from = "visits.dischargedOn",
        period = "P10Y",
        include = "visits.vitals",
        exclude = "email")
@PurgePolicy(name = "patients", from = "visits.dischargedOn", after = "P10Y", include = "visits.vitals")
public class Patient {

    @Id
    long id;

    @Version
    @Nullable
    Integer version;

    String name = "";

    @Nullable
    String email;

    @OneToMany(mappedBy = "patient", cascade = CascadeType.ALL, orphanRemoval = true)
    List<Visit> visits = new ArrayList<>();

    protected Patient() {}

    Patient(long id, String name) {
        this.id = id;
        this.name = name;
        this.email = name.toLowerCase(Locale.ROOT) + "@example.org";
    }

    Patient visited(String diagnosis, LocalDate dischargedOn, int pulse) {
        visits.add(new Visit(this, diagnosis, dischargedOn, pulse));
        return this;
    }
}
