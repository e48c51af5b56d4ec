package dev.tenure.samples.clinic;

import org.springframework.data.jpa.repository.JpaRepository;

/** An ordinary repository: it knows nothing of Tenure. */
interface Patients extends JpaRepository<Patient, Long> {}
