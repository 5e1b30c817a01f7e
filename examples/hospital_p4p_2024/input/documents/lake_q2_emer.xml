<?xml version="1.0" encoding="UTF-8"?>
<ClinicalDocument xmlns="urn:hl7-org:v3" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
<id root="2.999.3.1" extension="LAKE-EMER-2"/><code code="34133-9" codeSystem="2.16.840.1.113883.6.1"/>
<title>Made-up summary</title><effectiveTime value="202405151200"/>
<recordTarget><patientRole><id root="2.999.3.1" extension="LAKE1"/>
<addr><streetAddressLine>1 Sample St</streetAddressLine><city>Lansing</city><postalCode>48933</postalCode></addr>
<patient><name><given>Pat</given><family>Madeup</family></name>
<administrativeGenderCode code="F"/><birthTime value="19700301"/></patient></patientRole></recordTarget>
<custodian><assignedCustodian><representedCustodianOrganization><id root="2.999.3.1"/>
</representedCustodianOrganization></assignedCustodian></custodian>
<componentOf><encompassingEncounter><id root="2.999.3.1" extension="VLAKE-EMER-2"/><code code="EMER" codeSystem="2.16.840.1.113883.5.4"/>
<effectiveTime><low value="202405150800"/><high value="202405151100"/></effectiveTime>
<encounterParticipant typeCode="ATND"><assignedEntity><id root="2.16.840.1.113883.4.6" extension="9008000009"/><telecom value="tel:+1-517-555-0100"/>
<assignedPerson><name><given>Sam</given><family>Sample</family></name></assignedPerson>
</assignedEntity></encounterParticipant></encompassingEncounter></componentOf>
<component><structuredBody>
<component><section><code code="42346-7"/><text>None</text></section></component>
<component><section><code code="48765-2"/><text>No known allergies</text></section></component>
<component><section><code code="11450-4"/><text>Chest pain</text></section></component>
<component><section><code code="10154-3"/><text>Chest pain</text></section></component>
<component><section><code code="8716-3"/><text>Pulse 72</text></section></component>
<component><section><code code="11369-6"/><text>Influenza</text></section></component>
<component><section><code code="30954-2"/><text>Sodium 140 mmol/L</text></section></component>

<component><section><code code="10183-2"/><entry><substanceAdministration classCode="SBADM" moodCode="INT">
<text>Once a day</text><effectiveTime><low value="20240515"/></effectiveTime>
<doseQuantity value="81" unit="mg"/>
<consumable><manufacturedProduct><manufacturedMaterial><code code="1191" codeSystem="2.16.840.1.113883.6.88" displayName="aspirin"/>
</manufacturedMaterial></manufacturedProduct></consumable></substanceAdministration></entry></section></component>
<component><section><code code="11535-2"/><entry><observation classCode="OBS" moodCode="EVN">
<value xsi:type="CD" code="R07.9" codeSystem="2.16.840.1.113883.6.90" displayName="Chest pain"/></observation></entry></section></component>
</structuredBody></component>
</ClinicalDocument>
