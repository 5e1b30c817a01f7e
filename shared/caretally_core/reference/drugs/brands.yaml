# What each brand name stands for: its ingredients, in the order in which its label gives their strengths,
# then any word that settles its route or use. An underscore joins the words of one name.
version: "2026.1"
source: FDA-approved labels
brands:
  # Statins
  atorvastatin: lipitor atorvaliq
  fluvastatin: lescol
  lovastatin: mevacor altoprev
  pitavastatin: livalo zypitamag nikita
  pravastatin: pravachol
  rosuvastatin: crestor ezallor
  simvastatin: zocor flolipid
  amlodipine atorvastatin: caduet
  ezetimibe atorvastatin: liptruzet
  ezetimibe simvastatin: vytorin
  rosuvastatin ezetimibe: roszet
  niacin lovastatin: advicor
  niacin simvastatin: simcor
  sitagliptin simvastatin: juvisync
  # Blood pressure
  benazepril: lotensin
  amlodipine benazepril: lotrel
  captopril: capoten
  captopril hctz: capozide
  enalapril: vasotec epaned
  enalapril hctz: vaseretic
  fosinopril: monopril
  lisinopril: prinivil zestril qbrelis
  lisinopril hctz: zestoretic prinzide
  moexipril: univasc
  moexipril hctz: uniretic
  perindopril: aceon
  perindopril amlodipine: prestalia
  quinapril: accupril
  quinapril hctz: accuretic
  ramipril: altace
  trandolapril: mavik
  trandolapril verapamil: tarka
  azilsartan: edarbi
  azilsartan chlorthalidone: edarbyclor
  candesartan: atacand
  eprosartan: teveten
  irbesartan: avapro
  irbesartan hctz: avalide
  losartan: cozaar arbli
  losartan hctz: hyzaar
  olmesartan: benicar
  amlodipine olmesartan: azor
  olmesartan amlodipine hctz: tribenzor
  telmisartan: micardis
  telmisartan amlodipine: twynsta
  valsartan: diovan prexxartan
  amlodipine valsartan: exforge
  nebivolol valsartan: byvalson
  sacubitril valsartan: entresto
  aliskiren: tekturna
  aliskiren amlodipine: tekamlo
  aliskiren amlodipine hctz: amturnide
  acebutolol: sectral
  atenolol: tenormin
  atenolol chlorthalidone: tenoretic
  bisoprolol: zebeta
  bisoprolol hctz: ziac
  carvedilol: coreg
  labetalol: trandate
  metoprolol: lopressor toprol kapspargo
  metoprolol hctz: dutoprol
  nadolol: corgard
  nebivolol: bystolic
  propranolol: inderal innopran hemangeol
  sotalol: betapace sorine sotylize
  timolol eye: timoptic istalol betimol
  dorzolamide timolol eye: cosopt
  brimonidine timolol eye: combigan
  betaxolol eye: betoptic
  # Diabetes
  metformin: glucophage glumetza fortamet riomet
  glimepiride: amaryl
  glipizide: glucotrol
  glipizide metformin: metaglip
  glyburide: diabeta glynase micronase
  glyburide metformin: glucovance
  pioglitazone: actos
  pioglitazone metformin: actoplus
  pioglitazone glimepiride: duetact
  rosiglitazone: avandia
  rosiglitazone metformin: avandamet
  rosiglitazone glimepiride: avandaryl
  alogliptin: nesina
  alogliptin metformin: kazano
  alogliptin pioglitazone: oseni
  linagliptin: tradjenta
  linagliptin metformin: jentadueto
  saxagliptin: onglyza
  saxagliptin metformin: kombiglyze
  sitagliptin: januvia zituvio brynovin
  sitagliptin metformin: janumet zituvimet
  nateglinide: starlix
  repaglinide: prandin
  repaglinide metformin: prandimet
  albiglutide: tanzeum
  dulaglutide: trulicity
  exenatide: byetta bydureon
  liraglutide: victoza
  liraglutide weight: saxenda
  lixisenatide: adlyxin
  semaglutide: ozempic rybelsus
  semaglutide weight: wegovy
  tirzepatide: mounjaro
  tirzepatide weight: zepbound
  bexagliflozin: brenzavvy
  canagliflozin: invokana
  canagliflozin metformin: invokamet
  dapagliflozin: farxiga
  dapagliflozin metformin: xigduo
  dapagliflozin saxagliptin: qtern
  empagliflozin: jardiance
  empagliflozin metformin: synjardy
  empagliflozin linagliptin: glyxambi
  empagliflozin linagliptin metformin: trijardy
  ertugliflozin: steglatro
  ertugliflozin metformin: segluromet
  ertugliflozin sitagliptin: steglujan
  sotagliflozin: inpefa
  acarbose: precose
  miglitol: glyset
  pramlintide: symlin symlinpen
  aspart: novolog fiasp merilog kirsty
  degludec: tresiba
  detemir: levemir
  glargine: lantus basaglar toujeo semglee rezvoglar
  glulisine: apidra
  lispro: humalog admelog lyumjev
  insulin human: humulin novolin afrezza myxredlin
  glargine lixisenatide: soliqua
  degludec liraglutide: xultophy
  # Dementia, bones and fertility
  donepezil: aricept adlarity
  galantamine: razadyne
  benzgalantamine: zunveyl
  memantine: namenda
  memantine donepezil: namzaric
  rivastigmine: exelon
  abaloparatide: tymlos
  alendronate: fosamax binosto
  estrogens bazedoxifene: duavee
  calcitonin: miacalcin fortical
  denosumab: prolia jubbonti stoboclo
  denosumab oncology: xgeva wyost osenvelt
  ibandronate: boniva
  raloxifene: evista
  risedronate: actonel atelvia
  romosozumab: evenity
  teriparatide: forteo bonsity
  zoledronate: reclast
  zoledronate oncology: zometa
  clomiphene: clomid serophene
  # Antibiotics
  amoxicillin: amoxil moxatag
  amoxicillin clavulanate: augmentin
  ampicillin sulbactam: unasyn
  azithromycin: zithromax z_pak zpak zmax
  azithromycin eye: azasite
  cefdinir: omnicef
  cefixime: suprax
  ceftriaxone: rocephin
  cefuroxime: ceftin
  cephalexin: keflex
  ciprofloxacin: cipro
  ciprofloxacin eye: ciloxan
  ciprofloxacin dexamethasone ear: ciprodex
  clarithromycin: biaxin
  clindamycin: cleocin
  doxycycline: vibramycin doryx monodox oracea acticlate
  erythromycin: ery_tab eryped
  fosfomycin: monurol
  levofloxacin: levaquin
  linezolid: zyvox
  metronidazole: flagyl
  metronidazole topical: metrogel
  minocycline: minocin solodyn
  moxifloxacin: avelox
  moxifloxacin eye: vigamox
  nitrofurantoin: macrobid macrodantin
  penicillin: bicillin
  piperacillin tazobactam: zosyn
  sulfamethoxazole trimethoprim: bactrim septra sulfatrim
  tobramycin dexamethasone eye: tobradex
  vancomycin: vancocin firvanq
  # Opioids
  buprenorphine patch: butrans
  buprenorphine buccal: belbuca
  buprenorphine naloxone: suboxone zubsolv bunavail
  buprenorphine sublingual: subutex
  buprenorphine injection: sublocade brixadi buprenex
  fentanyl: duragesic actiq fentora subsys abstral lazanda
  fentanyl iontophoretic: ionsys
  hydrocodone: hysingla zohydro
  hydrocodone acetaminophen: norco vicodin lortab lorcet
  hydrocodone ibuprofen: vicoprofen
  hydrocodone chlorpheniramine: tussionex
  hydrocodone homatropine: hycodan hydromet
  acetaminophen codeine: apap_cod acetaminophen_cod
  codeine guaifenesin: cheratussin virtussin guaiatussin
  hydromorphone: dilaudid exalgo
  meperidine: demerol
  methadone: dolophine methadose
  morphine: ms_contin kadian morphabond arymo embeda roxanol
  oxycodone: oxycontin roxicodone xtampza oxaydo
  oxycodone acetaminophen: percocet endocet roxicet primlev
  oxycodone aspirin: percodan
  oxymorphone: opana
  tapentadol: nucynta
  tramadol: ultram conzip
  tramadol acetaminophen: ultracet
  # Steroids and breathing
  dexamethasone: decadron hemady
  hydrocortisone: cortef
  methylprednisolone: medrol
  methylprednisolone injection: depo_medrol solu_medrol
  prednisolone: orapred millipred pediapred
  prednisolone eye: pred_forte
  prednisone: deltasone rayos
  triamcinolone injection: kenalog
  triamcinolone nasal: nasacort
  beclomethasone inhaler: qvar
  beclomethasone nasal: qnasl beconase
  budesonide inhaler: pulmicort
  budesonide oral: entocort uceris
  budesonide nasal: rhinocort
  budesonide formoterol inhaler: symbicort breyna
  budesonide glycopyrrolate formoterol inhaler: breztri
  albuterol budesonide inhaler: airsupra
  ciclesonide inhaler: alvesco
  fluticasone inhaler: flovent arnuity armonair
  fluticasone nasal: flonase xhance
  azelastine fluticasone nasal: dymista
  fluticasone salmeterol inhaler: advair airduo wixela
  fluticasone vilanterol inhaler: breo
  fluticasone umeclidinium vilanterol inhaler: trelegy
  mometasone inhaler: asmanex
  mometasone nasal: nasonex
  mometasone formoterol inhaler: dulera
  benralizumab: fasenra
  dupilumab: dupixent
  mepolizumab: nucala
  omalizumab: xolair
  tezepelumab: tezspire
  montelukast: singulair
  zafirlukast: accolate
  zileuton: zyflo
  albuterol: proair proventil ventolin accuneb
  levalbuterol: xopenex
  ipratropium albuterol: combivent duoneb
  # Antidepressants
  amitriptyline: elavil
  bupropion: wellbutrin aplenzin forfivo
  bupropion smoking: zyban
  naltrexone bupropion: contrave
  dextromethorphan bupropion: auvelity
  citalopram: celexa
  desvenlafaxine: pristiq
  duloxetine: cymbalta drizalma
  escitalopram: lexapro
  fluoxetine: prozac
  fluvoxamine: luvox
  levomilnacipran: fetzima
  mirtazapine: remeron
  nortriptyline: pamelor
  olanzapine fluoxetine: symbyax
  paroxetine: paxil pexeva
  sertraline: zoloft
  trazodone: desyrel
  venlafaxine: effexor
  vilazodone: viibryd
  vortioxetine: trintellix
  # Of no use to a measure
  acetaminophen: tylenol
  adalimumab: humira
  alirocumab: praluent
  allopurinol: zyloprim
  alprazolam: xanax
  amiodarone: pacerone
  amlodipine: norvasc
  amphetamine dextroamphetamine: adderall
  apixaban: eliquis
  aripiprazole: abilify
  bempedoic acid: nexletol
  bictegravir emtricitabine tenofovir: biktarvy
  bimatoprost: lumigan
  brimonidine: alphagan
  bumetanide: bumex
  carbidopa levodopa: sinemet rytary
  cariprazine: vraylar
  celecoxib: celebrex
  cetirizine: zyrtec
  clonazepam: klonopin
  clopidogrel: plavix
  colchicine: colcrys
  cyclobenzaprine: flexeril
  cyclosporine: restasis
  dabigatran: pradaxa
  diazepam: valium
  diclofenac: voltaren
  digoxin: lanoxin
  diltiazem: cardizem cartia tiazac
  diphenhydramine: benadryl
  divalproex: depakote
  epinephrine: epipen
  esomeprazole: nexium
  estrogens: premarin
  etanercept: enbrel
  evolocumab: repatha
  ezetimibe: zetia
  famotidine: pepcid
  fenofibrate: tricor
  fexofenadine: allegra
  finasteride: proscar
  finerenone: kerendia
  fluconazole: diflucan
  furosemide: lasix
  gabapentin: neurontin
  glucagon: gvoke baqsimi
  ibuprofen: advil motrin
  icosapent: vascepa
  lamotrigine: lamictal
  latanoprost: xalatan
  levetiracetam: keppra
  levonorgestrel: mirena kyleena liletta
  levonorgestrel ethinyl estradiol: seasonique
  levothyroxine: synthroid levoxyl unithroid euthyrox tirosint
  lidocaine: lidoderm
  linaclotide: linzess
  lisdexamfetamine: vyvanse
  loratadine: claritin
  lorazepam: ativan
  lurasidone: latuda
  meloxicam: mobic
  methylphenidate: ritalin concerta
  mirabegron: myrbetriq
  naloxone: narcan
  naproxen: aleve naprosyn
  nifedipine: procardia
  nirmatrelvir ritonavir: paxlovid
  nitroglycerin: nitrostat
  norethindrone: camila errin jolivette
  norethindrone ethinyl estradiol: loestrin junel
  norgestimate ethinyl estradiol: sprintec tri_cyclen
  omeprazole: prilosec
  ondansetron: zofran
  oseltamivir: tamiflu
  pantoprazole: protonix
  polyethylene glycol: miralax gavilyte
  potassium chloride: klor_con
  pregabalin: lyrica
  quetiapine: seroquel
  ranolazine: ranexa
  rimegepant: nurtec
  risperidone: risperdal
  rivaroxaban: xarelto
  sildenafil: viagra
  solifenacin: vesicare
  spironolactone: aldactone
  sumatriptan: imitrex
  tadalafil: cialis
  tamsulosin: flomax
  ticagrelor: brilinta
  tiotropium: spiriva
  topiramate: topamax
  umeclidinium: incruse
  umeclidinium vilanterol: anoro
  vaccine: shingrix fluzone prevnar pneumovax boostrix
  valacyclovir: valtrex
  varenicline: chantix
  vibegron: gemtesa
  warfarin: coumadin jantoven
  zolpidem: ambien
