groups:
  - classes: statin
    ingredients: atorvastatin fluvastatin lovastatin pitavastatin pravastatin rosuvastatin simvastatin
  - classes: ras_antagonist ace_or_arb
    ingredients: benazepril captopril enalapril fosinopril lisinopril moexipril perindopril quinapril ramipril trandolapril azilsartan candesartan eprosartan irbesartan losartan olmesartan telmisartan valsartan
  - {classes: ras_antagonist, ingredients: aliskiren}
  - {classes: sacubitril, ingredients: sacubitril}
  - {classes: diabetes_drug insulin, ingredients: insulin}
  - classes: diabetes_drug diabetes_adherence
    ingredients: metformin glipizide glyburide glimepiride pioglitazone sitagliptin linagliptin saxagliptin dulaglutide liraglutide semaglutide tirzepatide repaglinide canagliflozin dapagliflozin empagliflozin
  - {classes: dementia_drug, ingredients: donepezil galantamine rivastigmine memantine}
  - {classes: osteoporosis_drug, ingredients: alendronate risedronate ibandronate raloxifene denosumab teriparatide}
  - {classes: clomiphene, ingredients: clomiphene}
  - {classes: beta_blocker, ingredients: metoprolol atenolol carvedilol}
  - {classes: antibiotic, ingredients: amoxicillin azithromycin}
  - {classes: opioid, ingredients: oxycodone hydrocodone morphine tramadol}
  - {classes: asthma_controller, ingredients: fluticasone budesonide montelukast}
  - {classes: asthma_reliever, ingredients: albuterol levalbuterol}
  - {classes: antidepressant, ingredients: sertraline fluoxetine citalopram escitalopram}
  - {classes: "", ingredients: hydrochlorothiazide amlodipine ezetimibe acetaminophen}
