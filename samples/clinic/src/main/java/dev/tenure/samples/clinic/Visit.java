package dev.tenure.samples.clinic;

import dev.tenure.annotations.DataSubject;
import jakarta.annotation.Nullable;
import jakarta.persistence.CascadeType;
import jakarta.persistence.Entity;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.OneToMany;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;

/** A stay at the clinic. The patient's policies include it. */
@Entity
public class Visit {

    @Id
    @GeneratedValue
    @Nullable
    Long id;

    @ManyToOne(optional = false)
    @DataSubject
    @Nullable
    Patient patient;

    String diagnosis = "";

    @Nullable
    LocalDate dischargedOn;

    @OneToMany(mappedBy = "visit", cascade = CascadeType.ALL, orphanRemoval = true)
    List<Vital> vitals = new ArrayList<>();

    protected Visit() {}

    Visit(Patient patient, String diagnosis, LocalDate dischargedOn, int pulse) {
        this.patient = patient;
        this.diagnosis = diagnosis;
        this.dischargedOn = dischargedOn;
        vitals.add(new Vital(this, pulse));
    }
}
